// Package acme keeps the server certified by an ACME authority. The account key, the certificate and
// the challenges are in the database, so one node orders, and any node answers the authority and serves.
package acme

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/rs/zerolog"

	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/db/jobs"
	"simpan/internal/tenancy/keys"
	"simpan/internal/tlsfiles"
)

const (
	lockName    = "simpan acme order"
	lockSilence = 3 * orderTimeout

	// Authorities limit failed validations, so the pause after each is four times the last.
	firstRetry, longestRetry = 10 * time.Second, time.Hour
	rereadEvery              = time.Minute
	// firstWait is how long a client is kept waiting for the first certificate.
	firstWait = 10 * time.Second
)

// Manager holds one node's certificate.
type Manager struct {
	store
	settings config.ACME
	http     *http.Client

	current   atomic.Pointer[certificate]
	certified chan struct{} // closed once there is a certificate
	announce  func()

	// Only the job uses these.
	readAt, retryAt time.Time
	pause           time.Duration
	failure         error
}

// New returns the manager for settings that name a directory, with the certificate that the database has, if any.
func New(ctx context.Context, pool *pgxpool.Pool, ring *keys.Ring, cfg *config.Config) (*Manager, error) {
	names, err := cfg.ACMENames()
	if err != nil {
		return nil, err
	}
	client, err := newHTTPClient(cfg.ACME)
	if err != nil {
		return nil, err
	}
	m := &Manager{
		store: store{pool, ring, cfg.ACME.Directory, names}, settings: cfg.ACME,
		http: client, certified: make(chan struct{}),
	}
	m.announce = sync.OnceFunc(func() { close(m.certified) })
	_, err = m.reread(ctx)
	return m, err
}

func newHTTPClient(settings config.ACME) (*http.Client, error) {
	roots, err := tlsfiles.Authority(settings.CACert)
	if err != nil {
		return nil, fmt.Errorf("SIMPAN_ACME_CA_CERT: %w", err)
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: roots}}
	return &http.Client{Transport: transport, Timeout: requestTimeout}, nil
}

// Current returns the certificate that is being served, or nil.
func (m *Manager) Current() *tls.Certificate {
	if c := m.current.Load(); c != nil {
		return &c.pair
	}
	return nil
}

// ForClient gives a handshake its certificate.
func (m *Manager) ForClient(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	if isChallenge(hello) {
		return m.challengeCertificate(hello)
	}
	if c := m.Current(); c != nil {
		return c, nil
	}
	select {
	case <-m.certified:
		return m.Current(), nil
	case <-hello.Context().Done():
	case <-time.After(firstWait):
	}
	return nil, errors.New("the ACME authority has given no certificate yet")
}

// Job gets the first certificate and renews it, or takes up what another node got.
func (m *Manager) Job() jobs.Job {
	return jobs.Job{Name: "acme", Every: time.Second, EveryNode: true, Run: m.keepCertified}
}

func (m *Manager) keepCertified(ctx context.Context) error {
	if !m.due(m.current.Load()) && time.Since(m.readAt) < rereadEvery {
		return nil
	}
	if due, err := m.reread(ctx); err != nil || !due {
		return err
	}
	if time.Now().Before(m.retryAt) {
		return m.failure
	}
	lock, err := db.TryLock(ctx, m.pool, lockName, lockSilence)
	if lock == nil {
		return err
	}
	defer lock.Release(ctx)
	// Another node may have finished between the first look and the lock.
	if due, err := m.reread(ctx); err != nil || !due {
		return err
	}
	if err := m.renew(ctx); err != nil {
		m.pause = min(max(4*m.pause, firstRetry), longestRetry)
		m.retryAt = time.Now().Add(m.pause)
		m.failure = fmt.Errorf("get a certificate for %v from SIMPAN_ACME_DIRECTORY (trying again in %s): %w", m.names, m.pause, err)
		return m.failure
	}
	_, err = m.reread(ctx)
	return err
}

// due reports whether a certificate must be ordered in place of c.
func (m *Manager) due(c *certificate) bool {
	return c == nil || c.name != m.certificateName() || !time.Now().Before(c.renewAt())
}

// reread serves the best certificate that the database has, and reports whether another is due.
func (m *Manager) reread(ctx context.Context) (due bool, err error) {
	best, err := m.bestCertificate(ctx)
	if err != nil {
		return false, err
	}
	m.readAt = time.Now()
	if best != nil {
		if former := m.current.Swap(best); former == nil || !former.pair.Leaf.Equal(best.pair.Leaf) {
			zerolog.Ctx(ctx).Info().Strs("names", best.pair.Leaf.DNSNames).Time("expires", best.pair.Leaf.NotAfter).Msg("loaded a new TLS certificate")
		}
		m.announce()
	}
	if due = m.due(best); !due {
		m.pause, m.retryAt = 0, time.Time{}
	}
	return due, nil
}
