package httpserver

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/rs/zerolog"

	"simpan/internal/tlsfiles"
)

const certificateCheckInterval = time.Second

// Certificates is where a port gets its certificate.
type Certificates interface {
	ForClient(*tls.ClientHelloInfo) (*tls.Certificate, error)
	// Current is nil while there is none.
	Current() *tls.Certificate
	// Protocols lists those that ForClient answers besides HTTP.
	Protocols() []string
}

func reportValidity(registry prometheus.Registerer, source Certificates) {
	gauge := func(name, help string, bound func(*x509.Certificate) time.Time) {
		promauto.With(registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			if c := source.Current(); c != nil {
				return float64(bound(c.Leaf).Unix())
			}
			return 0
		})
	}
	gauge("simpan_tls_certificate_start_timestamp_seconds", "When this node's certificate became valid; 0 while it has none.",
		func(c *x509.Certificate) time.Time { return c.NotBefore })
	gauge("simpan_tls_certificate_expiry_timestamp_seconds", "When this node's certificate expires; 0 while it has none.",
		func(c *x509.Certificate) time.Time { return c.NotAfter })
}

// certificate follows two files, so that a renewal needs no restart.
type certificate struct {
	certFile, keyFile string
	log               zerolog.Logger

	mu      sync.Mutex
	checked time.Time
	seen    []byte // the files' content at the last attempt, good or bad
	current *tls.Certificate
}

func loadCertificate(certFile, keyFile string, log zerolog.Logger) (*certificate, error) {
	c := &certificate{certFile: certFile, keyFile: keyFile, log: log}
	if _, err := c.reload(); err != nil {
		return nil, fmt.Errorf("SIMPAN_TLS_CERT and SIMPAN_TLS_KEY: %w", err)
	}
	return c, nil
}

func (c *certificate) ForClient(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	return c.Current(), nil
}

func (*certificate) Protocols() []string { return nil }

func (c *certificate) Current() *tls.Certificate {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.checked) < certificateCheckInterval {
		return c.current
	}
	// A renewal writes the two files one after the other, so a mismatch is usually brief.
	if changed, err := c.reload(); err != nil {
		c.log.Warn().Err(err).Msg("cannot load the new TLS certificate; keeping the old one")
	} else if changed {
		c.log.Info().Time("expires", c.current.Leaf.NotAfter).Msg("loaded a new TLS certificate")
	}
	return c.current
}

func (c *certificate) reload() (changed bool, err error) {
	c.checked = time.Now()
	chain, chainErr := os.ReadFile(c.certFile)
	key, keyErr := os.ReadFile(c.keyFile)
	content := append(append([]byte("\n"), chain...), key...)
	if bytes.Equal(content, c.seen) {
		return false, nil
	}
	c.seen = content
	if err := errors.Join(chainErr, keyErr); err != nil {
		return false, err
	}
	pair, err := tlsfiles.ParsePair(chain, key)
	if err != nil {
		return false, err
	}
	c.current = &pair
	return true, nil
}
