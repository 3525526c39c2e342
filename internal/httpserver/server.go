// Package httpserver is the front of the server: it listens, routes, logs and
// counts requests, and keeps slow or numerous clients from exhausting it.
package httpserver

import (
	"context"
	"crypto/tls"
	"errors"
	stdlog "log"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"
)

const (
	maxHeaderBytes        = 256 << 10 // room for two paths at the deepest allowed nesting
	headerTimeout         = 20 * time.Second
	idleTimeout           = 2 * time.Minute
	connectionsPerRequest = 16
	unwindTimeout         = 5 * time.Second
)

// Options configures a Server.
type Options struct {
	Address         string
	TLSCert, TLSKey string       // file names
	Certificates    Certificates // in place of the files; with neither, HTTP is plain
	TrustedProxies  []netip.Prefix
	MaxRequests     int
	StallTimeout    time.Duration
	ShutdownTimeout time.Duration
	Log             zerolog.Logger
	Metrics         prometheus.Registerer // nil exports none
}

// Server is a bound port.
type Server struct {
	opts     Options
	listener net.Listener
	tls      *tls.Config
	metrics  *metrics
	limiter  *requestLimiter
	moved    atomic.Int64
}

// BytesMoved counts the bodies of requests and answers as they pass.
func (s *Server) BytesMoved() int64 { return s.moved.Load() }

// Listen binds the port and loads the certificate, so that their errors come
// before anything else starts. Connections wait until Serve.
func Listen(opts Options) (*Server, error) {
	s := &Server{opts: opts, metrics: newMetrics(opts.Metrics), limiter: newRequestLimiter(opts.MaxRequests)}
	if opts.TLSCert != "" {
		files, err := loadCertificate(opts.TLSCert, opts.TLSKey, opts.Log)
		if err != nil {
			return nil, err
		}
		opts.Certificates = files
	}
	if source := opts.Certificates; source != nil {
		s.tls = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: source.ForClient, NextProtos: append([]string{"h2", "http/1.1"}, source.Protocols()...)}
		reportValidity(opts.Metrics, source)
	}
	listener, err := net.Listen("tcp", opts.Address)
	if err != nil {
		return nil, err
	}
	s.listener = stallListener{listener, opts.StallTimeout, drainer{newRequestLimiter(opts.MaxRequests), min(drainTimeout, opts.StallTimeout)}}
	return s, nil
}

// Exposed reports whether other machines can reach the port in plain HTTP.
func (s *Server) Exposed() bool { return s.tls == nil && !s.address().Addr().IsLoopback() }

// URL is an address at which this machine reaches the server, with the real port.
func (s *Server) URL() string {
	scheme, address := "http", s.address()
	if s.tls != nil {
		scheme = "https"
	}
	host := address.Addr().String()
	if address.Addr().IsUnspecified() {
		host = "localhost"
	}
	return scheme + "://" + net.JoinHostPort(host, strconv.Itoa(int(address.Port())))
}

func (s *Server) address() netip.AddrPort { return ParseAddress(s.listener.Addr().String()) }

// Close releases the port. It is needed only if Serve is never called.
func (s *Server) Close() { _ = s.listener.Close() }

// Serve answers requests until ctx ends, then lets those in progress finish.
func (s *Server) Serve(ctx context.Context, routes Routes) error {
	connections := newConnections(connectionsPerRequest * max(s.opts.MaxRequests, 16))
	server := &http.Server{
		Handler:                      &front{Server: s, router: newRouter(routes, s.opts.Log)},
		DisableGeneralOptionsHandler: true, // "OPTIONS *" is a WebDAV client's question
		TLSConfig:                    s.tls,
		// No ReadTimeout or WriteTimeout: they would cut a transfer for its length.
		ReadHeaderTimeout: min(headerTimeout, s.opts.StallTimeout),
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		ConnState:         connections.track,
		ConnContext:       withConn,
		ErrorLog:          stdlog.New(libraryLog{s.opts.Log}, "", 0),
	}
	server.RegisterOnShutdown(connections.closeUnused)

	failed := make(chan error, 1)
	go func() {
		if s.tls != nil {
			failed <- server.ServeTLS(s.listener, "", "")
		} else {
			failed <- server.Serve(s.listener)
		}
	}()
	select {
	case err := <-failed:
		connections.closeAll()
		return errors.Join(err, server.Close())
	case <-ctx.Done():
		s.shutDown(context.WithoutCancel(ctx), server, connections)
		return nil
	}
}

func (s *Server) shutDown(ctx context.Context, server *http.Server, connections *connections) {
	ctx, cancel := context.WithTimeout(ctx, s.opts.ShutdownTimeout)
	defer cancel()
	if server.Shutdown(ctx) != nil && s.limiter.inProgress() > 0 {
		s.opts.Log.Warn().Int("requests", s.limiter.inProgress()).Msg("cutting off requests that outlasted the shutdown timeout")
	}
	connections.closeAll()
	_ = server.Close() // the listener is closed already
	// Handlers that were cut off still clean up and record what they did.
	for deadline := time.Now().Add(unwindTimeout); s.limiter.inProgress() > 0 && time.Now().Before(deadline); {
		time.Sleep(10 * time.Millisecond)
	}
}

// libraryLog passes net/http's complaints on. Any stranger can cause a failed handshake.
type libraryLog struct{ log zerolog.Logger }

func (l libraryLog) Write(line []byte) (int, error) {
	level, text := zerolog.WarnLevel, strings.TrimSpace(string(line))
	if strings.Contains(text, "TLS handshake error") {
		level = zerolog.DebugLevel
	}
	l.log.WithLevel(level).Msg(text)
	return len(line), nil
}
