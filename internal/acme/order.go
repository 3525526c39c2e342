package acme

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"golang.org/x/crypto/acme"
)

const (
	requestTimeout = 30 * time.Second
	orderTimeout   = 2 * time.Minute

	httpChallenge = "http-01"
	tlsChallenge  = "tls-alpn-01"
)

// renew orders a certificate and stores it. It needs the lock.
func (m *Manager) renew(ctx context.Context) error {
	defer m.http.CloseIdleConnections()
	client, err := m.register(ctx)
	if err != nil {
		return err
	}
	kinds := []string{tlsChallenge}
	if m.settings.HTTPListen != "" {
		kinds = []string{httpChallenge, tlsChallenge}
	}
	var failures error
	for _, kind := range kinds { // a failed challenge spoils its order, so each kind has its own
		c, err := m.order(ctx, client, kind)
		if err == nil {
			return m.saveCertificate(ctx, c)
		}
		failures = errors.Join(failures, err)
		if !errors.Is(err, errUnproven) {
			return failures
		}
	}
	return fmt.Errorf("%w; the authority must reach SIMPAN_LISTEN on port 443, with no TLS proxy between, or SIMPAN_ACME_HTTP_LISTEN on port 80", failures)
}

// register finds the account by its key, or else opens it.
func (m *Manager) register(ctx context.Context) (*acme.Client, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	key, err := m.ensureAccountKey(ctx)
	if err != nil {
		return nil, err
	}
	client := &acme.Client{Key: key, DirectoryURL: m.directory, HTTPClient: m.http, UserAgent: "simpan", RetryBackoff: retryBackoff}
	if _, err := client.Discover(ctx); err != nil {
		if _, untrusted := errors.AsType[x509.UnknownAuthorityError](err); untrusted {
			err = fmt.Errorf("%w; name a private authority in SIMPAN_ACME_CA_CERT", err)
		}
		return nil, fmt.Errorf("read the directory: %w", err)
	}
	var account acme.Account
	if m.settings.Email != "" {
		account.Contact = []string{"mailto:" + m.settings.Email}
	}
	// The key of a binding is often good only once, so an account that exists is not opened again.
	switch known, err := client.GetReg(ctx, ""); {
	case errors.Is(err, acme.ErrNoAccount):
	case err != nil:
		return nil, fmt.Errorf("look up the account: %w", err)
	default:
		if client.KID = acme.KeyID(known.URI); account.Contact != nil && !slices.Equal(known.Contact, account.Contact) {
			_, _ = client.UpdateReg(ctx, &account) // an old address is no reason to go without a certificate
		}
		return client, nil
	}
	if m.settings.EABKeyID != "" {
		binding, _ := m.settings.BindingKey() // the settings are checked
		account.ExternalAccountBinding = &acme.ExternalAccountBinding{KID: m.settings.EABKeyID, Key: binding}
	}
	if _, err := client.Register(ctx, &account, acme.AcceptTOS); err != nil && !errors.Is(err, acme.ErrAccountAlreadyExists) {
		return nil, fmt.Errorf("open an account: %w", err)
	}
	return client, nil
}

// retryBackoff repeats a request at once for a stale nonce, and briefly for a fault. A rate limit is reported, not waited out.
func retryBackoff(attempt int, _ *http.Request, answer *http.Response) time.Duration {
	switch {
	case answer.StatusCode == http.StatusBadRequest && attempt <= 20:
		return time.Millisecond
	case answer.StatusCode != http.StatusTooManyRequests && attempt <= 3:
		return time.Duration(attempt) * time.Second
	}
	return 0
}

var errUnproven = errors.New("challenge failed")

func (m *Manager) order(ctx context.Context, client *acme.Client, kind string) (*certificate, error) {
	ctx, cancel := context.WithTimeout(ctx, orderTimeout)
	defer cancel()
	order, err := client.AuthorizeOrder(ctx, acme.DomainIDs(m.names...))
	if err != nil {
		return nil, fmt.Errorf("place the order: %w", err)
	}
	defer m.withdrawChallenges(ctx)
	for _, address := range order.AuthzURLs {
		if err := m.prove(ctx, client, address, kind); err != nil {
			return nil, fmt.Errorf("%s %w: %w", kind, errUnproven, err)
		}
	}
	if _, err := client.WaitOrder(ctx, order.URI); err != nil {
		return nil, fmt.Errorf("wait for the order: %w", err)
	}
	c, err := m.finalize(ctx, client, order)
	if err != nil {
		return nil, fmt.Errorf("finish the order: %w", err)
	}
	return c, nil
}

func (m *Manager) prove(ctx context.Context, client *acme.Client, address, kind string) error {
	authorization, err := client.GetAuthorization(ctx, address)
	if err != nil || authorization.Status == acme.StatusValid {
		return err
	}
	at := slices.IndexFunc(authorization.Challenges, func(c *acme.Challenge) bool { return c.Type == kind })
	if at < 0 {
		return errors.New("the authority does not offer it")
	}
	if err := m.postChallenge(ctx, authorization.Identifier.Value, authorization.Challenges[at].Token); err != nil {
		return err
	}
	if _, err = client.Accept(ctx, authorization.Challenges[at]); err == nil {
		_, err = client.WaitAuthorization(ctx, address)
	}
	return err
}

// finalize has a new key certified.
func (m *Manager) finalize(ctx context.Context, client *acme.Client, order *acme.Order) (*certificate, error) {
	key, encoded, err := newKey()
	if err != nil {
		return nil, err
	}
	request, err := x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{DNSNames: m.names}, key)
	if err != nil {
		return nil, err
	}
	chain, _, err := client.CreateCertFromOrder(ctx, order, request, true)
	if err != nil {
		return nil, err
	}
	c := &certificate{ObtainedAt: time.Now(), Key: pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: encoded})}
	for _, signed := range chain {
		c.Chain = append(c.Chain, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})...)
	}
	if c.pair, err = tls.X509KeyPair(c.Chain, c.Key); err != nil {
		return nil, err
	}
	if c.expired() {
		return nil, fmt.Errorf("the new certificate expired at %s; check this machine's clock", c.pair.Leaf.NotAfter.Format(time.RFC3339))
	}
	return c, nil
}
