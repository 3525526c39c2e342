package httpserver

import (
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

const certificateCheckInterval = time.Second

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

func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.checked) < certificateCheckInterval {
		return c.current, nil
	}
	// A renewal writes the two files one after the other, so a mismatch is usually brief.
	if changed, err := c.reload(); err != nil {
		c.log.Warn().Err(err).Msg("cannot load the new TLS certificate; keeping the old one")
	} else if changed {
		c.log.Info().Time("expires", c.current.Leaf.NotAfter).Msg("loaded a new TLS certificate")
	}
	return c.current, nil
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
	// Windows editors start a file with a byte order mark, which hides the first PEM block.
	mark := []byte("\uFEFF")
	pair, err := tls.X509KeyPair(bytes.ReplaceAll(chain, mark, nil), bytes.ReplaceAll(key, mark, nil))
	if err != nil {
		return false, err
	}
	c.current = &pair
	return true, nil
}
