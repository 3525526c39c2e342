package acme

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/db"
	"simpan/internal/tenancy/keys"
)

// What the names of this package's secrets begin with.
const (
	secretPrefix      = "ACME "
	certificatePrefix = secretPrefix + "certificate "
	accountPrefix     = secretPrefix + "account key for "
)

const actionIssue audit.Action = "TLS_CERTIFICATE_ISSUE"

// store keeps what one authority has given for one list of names. Nodes whose settings
// differ, as while those are being changed, do not replace each other's certificates.
type store struct {
	pool      *pgxpool.Pool
	ring      *keys.Ring
	directory string
	names     []string
}

// certificate is stored as JSON.
type certificate struct {
	ObtainedAt time.Time `json:"obtained_at"`
	Chain      []byte    `json:"chain"` // PEM
	Key        []byte    `json:"key"`   // PEM

	name string // of its secret
	pair tls.Certificate
}

// renewAt leaves a third of the time for failures. It does not count from NotBefore, which authorities set back.
func (c *certificate) renewAt() time.Time {
	return c.pair.Leaf.NotAfter.Add(-c.pair.Leaf.NotAfter.Sub(c.ObtainedAt) / 3)
}

func (c *certificate) expired() bool { return time.Now().After(c.pair.Leaf.NotAfter) }

// parseCertificate returns nil for a secret that is damaged, or no certificate.
func parseCertificate(s keys.Secret) *certificate {
	c := &certificate{name: s.Name}
	err := json.Unmarshal(s.Value, c)
	if err == nil {
		c.pair, err = tls.X509KeyPair(c.Chain, c.Key)
	}
	if err != nil {
		return nil
	}
	return c
}

func (s store) certificateName() string {
	digest := sha256.Sum256([]byte(s.directory + " " + strings.Join(s.names, " ")))
	return fmt.Sprintf("%s%x for %s", certificatePrefix, digest[:8], s.names[0])
}

// bestCertificate returns the one for these settings. Until there is one, it returns the newest that earlier
// settings got for any of the names, so that a new name or authority that fails takes nothing down.
func (s store) bestCertificate(ctx context.Context) (best *certificate, err error) {
	secrets, err := s.ring.Secrets(ctx, s.pool, certificatePrefix)
	for _, secret := range secrets {
		switch c := parseCertificate(secret); {
		case c == nil:
		case c.name == s.certificateName():
			return c, nil
		case c.expired() || (best != nil && best.ObtainedAt.After(c.ObtainedAt)):
		case slices.ContainsFunc(s.names, func(name string) bool { return c.pair.Leaf.VerifyHostname(name) == nil }):
			best = c
		}
	}
	return best, err
}

// saveCertificate also removes what is of no more use.
func (s store) saveCertificate(ctx context.Context, c *certificate) error {
	value, err := json.Marshal(c)
	if err != nil {
		return err
	}
	entry := audit.Entry{Action: actionIssue, Outcome: audit.Success, Target: strings.Join(s.names, ", "), Details: audit.Details{
		Note: fmt.Sprintf("serial number %X, by %s, until %s", c.pair.Leaf.SerialNumber, c.pair.Leaf.Issuer, c.pair.Leaf.NotAfter.Format(time.RFC3339)),
	}}
	return db.InTx(ctx, s.pool, func(ctx context.Context, tx pgx.Tx) error {
		if err := s.ring.StoreSecret(ctx, tx, keys.Secret{Name: s.certificateName(), Value: value}); err != nil {
			return err
		}
		if err := s.removeUseless(ctx, tx); err != nil {
			return err
		}
		if err := tx.QueryRow(ctx, `SELECT id FROM tenants WHERE is_default`).Scan(&entry.TenantID); err != nil {
			return err
		}
		return audit.Write(ctx, tx, entry)
	})
}

// removeUseless removes expired certificates and damaged secrets. The ring must be known to have the master key in force.
func (s store) removeUseless(ctx context.Context, tx pgx.Tx) error {
	secrets, err := s.ring.Secrets(ctx, tx, secretPrefix)
	for _, secret := range secrets {
		if c := parseCertificate(secret); err == nil && (secret.Value == nil || (c != nil && c.expired())) {
			err = keys.RemoveSecret(ctx, tx, secret.Name)
		}
	}
	return err
}

// accountKey returns nil if there is none, or it is damaged.
func (s store) accountKey(ctx context.Context) (*ecdsa.PrivateKey, error) {
	name := accountPrefix + s.directory
	secrets, err := s.ring.Secrets(ctx, s.pool, name)
	for _, secret := range secrets {
		if secret.Name == name && secret.Value != nil {
			return x509.ParseECPrivateKey(secret.Value)
		}
	}
	return nil, err
}

// ensureAccountKey needs the lock. It fails on a node that lacks the master key in force, which could not store a certificate.
func (s store) ensureAccountKey(ctx context.Context) (*ecdsa.PrivateKey, error) {
	key, err := s.accountKey(ctx)
	if key != nil || err != nil {
		return key, err
	}
	key, encoded, err := newKey()
	if err != nil {
		return nil, err
	}
	return key, db.InTx(ctx, s.pool, func(ctx context.Context, tx pgx.Tx) error {
		return s.ring.StoreSecret(ctx, tx, keys.Secret{Name: accountPrefix + s.directory, Value: encoded})
	})
}

func newKey() (key *ecdsa.PrivateKey, encoded []byte, err error) {
	if key, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader); err == nil {
		encoded, err = x509.MarshalECPrivateKey(key)
	}
	return key, encoded, err
}
