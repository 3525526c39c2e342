// Package mailtest runs a real SMTP server on loopback for tests.
package mailtest

import (
	"crypto/tls"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// Mail is a message as its reader sees it.
type Mail struct {
	To, Subject, Body string
	Header            mail.Header
}

// Server keeps what it is sent. Set its fields before Start.
type Server struct {
	// Address is chosen by the first Start.
	Address string
	// TLS is offered by STARTTLS, or from the first byte with ImplicitTLS.
	TLS         *tls.Config
	ImplicitTLS bool
	// Password, if set, is required.
	Password string
	// Token, if set, is asked about the account and token of XOAUTH2, which is then required.
	Token func(user, token string) bool
	// Accept may refuse a recipient.
	Accept func(to string) error
	// Take may refuse a message after its last line.
	Take func(Mail) error

	stop     func()
	mu       sync.Mutex
	received []Mail
}

// Start serves until Stop or the end of the test, at the same address each time.
func (s *Server) Start(t testing.TB) *Server {
	t.Helper()
	if s.Address == "" {
		s.Address = "127.0.0.1:0"
	}
	listener, err := net.Listen("tcp", s.Address)
	if err != nil {
		t.Fatal(err)
	}
	s.Address = listener.Addr().String()
	if s.ImplicitTLS {
		listener = tls.NewListener(listener, s.TLS)
	}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{server: s}, nil }))
	server.TLSConfig, server.AllowInsecureAuth, server.ErrorLog = s.TLS, s.TLS == nil, log.New(io.Discard, "", 0)
	go func() { _ = server.Serve(listener) }()
	s.stop = func() { _, _ = listener.Close(), server.Close() }
	t.Cleanup(s.stop)
	return s
}

// Stop closes the server and its connections.
func (s *Server) Stop() { s.stop() }

// URL is the value for SIMPAN_SMTP_URL.
func (s *Server) URL() string { return "smtp://" + s.Address }

// Received returns the mail so far, oldest first.
func (s *Server) Received() []Mail {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.received)
}

type session struct {
	server   *Server
	signedIn bool
	to       []string
}

func (s *session) AuthMechanisms() []string {
	if s.server.Token != nil {
		return []string{sasl.Login, "XOAUTH2"}
	}
	return []string{sasl.Plain}
}

// Next is XOAUTH2 as Gmail describes it: a bad token gets a challenge, and the empty answer to that gets the refusal.
func (s *session) Next(response []byte) (challenge []byte, done bool, err error) {
	fields := xoauth2.FindStringSubmatch(string(response))
	if fields == nil {
		return nil, true, smtp.ErrAuthFailed
	}
	if s.signedIn = s.server.Token(fields[1], fields[2]); !s.signedIn {
		return []byte(`{"status":"401","schemes":"bearer"}`), false, nil
	}
	return nil, true, nil
}

var xoauth2 = regexp.MustCompile("^user=(.+)\x01auth=Bearer (.+)\x01\x01$")

func (s *session) Auth(mechanism string) (sasl.Server, error) {
	if mechanism == "XOAUTH2" {
		return s, nil
	}
	return sasl.NewPlainServer(func(_, _, password string) error {
		if s.signedIn = password == s.server.Password; !s.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if (s.server.Password != "" || s.server.Token != nil) && !s.signedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	if s.server.Accept != nil {
		return s.server.Accept(to)
	}
	return nil
}

func (s *session) Data(r io.Reader) error {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err != nil {
		return err
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	if err != nil {
		return err
	}
	m := Mail{To: strings.Join(s.to, ","), Subject: subject, Header: message.Header,
		Body: strings.TrimSpace(strings.ReplaceAll(string(body), "\r\n", "\n"))}
	if s.server.Take != nil {
		if err := s.server.Take(m); err != nil {
			return err
		}
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	s.server.received = append(s.server.received, m)
	return nil
}

func (s *session) Reset() { s.to = nil }

func (s *session) Logout() error { return nil }
