package syslog

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"net/url"
	"time"

	"simpan/internal/config"
	"simpan/internal/tlsfiles"
)

const (
	tcpPort, tlsPort = "514", "6514"

	dialTimeout = 10 * time.Second
	// readTimeout is how long the receiver may take to read a batch.
	readTimeout = time.Minute
)

var errClosed = errors.New("it closed the connection")

// receiver is a syslog server.
type receiver struct {
	settings      config.Audit
	host, address string
	secure        bool
}

func newReceiver(settings config.Audit) (receiver, error) {
	u, err := url.Parse(settings.Syslog)
	if err != nil {
		return receiver{}, err
	}
	r, port := receiver{settings: settings, host: u.Hostname(), secure: u.Scheme == "tls"}, tcpPort
	if r.secure {
		port = tlsPort
	}
	r.address = net.JoinHostPort(r.host, cmp.Or(u.Port(), port))
	_, err = r.tlsConfig()
	return r, err
}

// exposed reports whether entries cross a network unencrypted.
func (r receiver) exposed() bool {
	address, _ := netip.ParseAddr(r.host)
	return !r.secure && r.host != "localhost" && !address.IsLoopback()
}

// tlsConfig reads the files anew, so that their renewal needs no restart.
func (r receiver) tlsConfig() (*tls.Config, error) {
	roots, err := tlsfiles.Authority(r.settings.SyslogCACert)
	if err != nil {
		return nil, fmt.Errorf("SIMPAN_AUDIT_SYSLOG_CA_CERT: %w", err)
	}
	settings := &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: roots}
	if r.settings.SyslogClientCert != "" {
		pair, err := tlsfiles.Pair(r.settings.SyslogClientCert, r.settings.SyslogClientKey)
		if err != nil {
			return nil, fmt.Errorf("SIMPAN_AUDIT_SYSLOG_CLIENT_CERT and SIMPAN_AUDIT_SYSLOG_CLIENT_KEY: %w", err)
		}
		// A receiver that goes by fingerprints may name other authorities than the certificate's.
		settings.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
	}
	return settings, nil
}

type halfCloser interface {
	net.Conn
	CloseWrite() error
}

// connection is open to a receiver, which never says anything but that it has closed.
type connection struct {
	socket halfCloser
	ended  chan struct{}
	cause  error // set before ended is closed; nil after an orderly close
}

func (r receiver) dial(ctx context.Context) (*connection, error) {
	dialer := &net.Dialer{Timeout: dialTimeout}
	dial := dialer.DialContext
	if r.secure {
		settings, err := r.tlsConfig()
		if err != nil {
			return nil, err
		}
		dial = (&tls.Dialer{NetDialer: dialer, Config: settings}).DialContext
	}
	socket, err := dial(ctx, "tcp", r.address)
	if err != nil {
		return nil, err
	}
	c := &connection{socket: socket.(halfCloser), ended: make(chan struct{})}
	go func() {
		_, c.cause = io.Copy(io.Discard, struct{ io.Reader }{socket}) // its WriteTo would garble the error
		close(c.ended)
	}()
	return c, nil
}

// broken returns an error once the receiver has ended the connection.
func (c *connection) broken() error {
	select {
	case <-c.ended:
		return cmp.Or(c.cause, errClosed)
	default:
		return nil
	}
}

// write gives up when ctx ends.
func (c *connection) write(ctx context.Context, frames []byte) error {
	if err := c.socket.SetWriteDeadline(time.Now().Add(readTimeout)); err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { _ = c.socket.SetWriteDeadline(time.Now()) })()
	_, err := c.socket.Write(frames)
	return err
}

// finish closes this side, and waits for the receiver to close its own. It does that only when it has read to
// the end: one that dies, or closes, with bytes unread resets the connection. Syslog has no other acknowledgement.
func (c *connection) finish(ctx context.Context) error {
	if err := c.broken(); err != nil {
		return err
	}
	if err := c.socket.CloseWrite(); err != nil {
		return err
	}
	select {
	case <-c.ended:
		return c.cause
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(readTimeout):
		return errors.New("it did not read to the end and close the connection")
	}
}

func (c *connection) close() {
	if secure, ok := c.socket.(*tls.Conn); ok {
		_ = secure.NetConn().Close() // TLS's own Close could wait for the receiver
		return
	}
	_ = c.socket.Close()
}
