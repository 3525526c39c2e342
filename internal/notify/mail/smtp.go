package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"

	"simpan/internal/config"
)

// stepTimeout bounds connecting, and the sending of each message.
const stepTimeout = 30 * time.Second

// server is a mail server, and how to reach it.
type server struct {
	address     string
	from        *netmail.Address
	hello       string // empty for the connection's own address
	tls         *tls.Config
	implicitTLS bool
	options     []gomail.Option
	tokens      *tokenSource // nil without OAuth
}

// newServer reads the settings. Its errors do not repeat the URL, since it may hold a password.
func newServer(cfg *config.Config, pool *pgxpool.Pool) (*server, error) {
	u, err := url.Parse(cfg.SMTPURL)
	if err != nil || u.Hostname() == "" || (u.Scheme != "smtp" && u.Scheme != "smtps") {
		return nil, errors.New("SIMPAN_SMTP_URL: must be a URL that starts with smtp:// or smtps://")
	}
	s := &server{implicitTLS: u.Scheme == "smtps", tls: &tls.Config{ServerName: u.Hostname(), MinVersion: tls.VersionTLS12}}
	s.address = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), map[bool]string{false: "587", true: "465"}[s.implicitTLS]))
	if s.from, err = netmail.ParseAddress(cfg.MailFrom); err != nil {
		return nil, fmt.Errorf("SIMPAN_MAIL_FROM: %w", err)
	}
	machine, _ := os.Hostname() // then another name serves
	s.hello = cmp.Or(cfg.SMTPHelloName, qualifiedName(machine, cfg.PublicURL))
	policy, err := startTLS(u)
	if err != nil {
		return nil, err
	}
	s.options = []gomail.Option{gomail.WithTLSPolicy(policy), gomail.WithTLSConfig(s.tls), gomail.WithTimeout(stepTimeout)}
	switch oauth := cfg.SMTPOAuth.TokenURL != ""; {
	case u.User == nil && !oauth:
	case policy == gomail.NoTLS && !s.implicitTLS && !config.IsLoopback(u.Hostname()):
		return nil, errors.New("SIMPAN_SMTP_URL: starttls=off would send the password or token unencrypted")
	case oauth:
		s.tokens = &tokenSource{settings: cfg.SMTPOAuth, pool: pool}
		s.options = append(s.options, gomail.WithUsername(cmp.Or(u.User.Username(), s.from.Address)), gomail.WithSMTPAuth(gomail.SMTPAuthXOAUTH2))
	default:
		password, _ := u.User.Password()
		s.options = append(s.options, gomail.WithUsername(u.User.Username()), gomail.WithPassword(password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin, gomail.SMTPAuthSCRAMSHA256, gomail.SMTPAuthCramMD5))
	}
	return s, nil
}

// qualifiedName finds a full domain name for EHLO. RFC 5321, section 4.1.4, allows only that or an address, and strict relays hold to it.
func qualifiedName(machine, publicURL string) string {
	names := []string{machine}
	if public, err := url.Parse(publicURL); err == nil {
		names = append(names, public.Hostname())
	}
	for _, name := range names {
		name = strings.TrimSuffix(name, ".")
		if _, err := netip.ParseAddr(name); err != nil && strings.Contains(name, ".") && !strings.HasPrefix(name, "localhost.") {
			return name
		}
	}
	return ""
}

func addressLiteral(local net.Addr) string {
	withPort, _ := netip.ParseAddrPort(local.String()) // a TCP address always parses
	address := withPort.Addr().Unmap().WithZone("")
	if address.Is6() {
		return "[IPv6:" + address.String() + "]"
	}
	return "[" + address.String() + "]"
}

// startTLS is required unless the connection is encrypted already or stays on this machine: mail holds sign-in links.
func startTLS(u *url.URL) (gomail.TLSPolicy, error) {
	switch option := strings.ToLower(u.RawQuery); {
	case option != "" && (u.Scheme == "smtps" || (option != "starttls=off" && option != "starttls=required")):
		return 0, errors.New("SIMPAN_SMTP_URL: the only options are starttls=off and starttls=required, with smtp://")
	case u.Scheme == "smtps", option == "starttls=off", option == "" && config.IsLoopback(u.Hostname()):
		return gomail.NoTLS, nil
	}
	return gomail.TLSMandatory, nil
}

// session is a connection to the mail server.
type session struct {
	smtp   *smtp.Client
	hello  string
	hangUp context.CancelFunc
}

func (s *server) connect(ctx context.Context) (*session, error) {
	options := slices.Clone(s.options)
	if s.tokens != nil {
		token, err := s.tokens.access(ctx)
		if err != nil {
			return nil, err
		}
		options = append(options, gomail.WithPassword(token))
	}
	ctx, hangUp := context.WithCancel(ctx)
	connected := &session{hangUp: hangUp}
	if err := s.greet(ctx, connected, options); err != nil {
		hangUp()
		if _, refused := replyOf(err); refused && s.tokens != nil {
			s.tokens.forget() // it may have been revoked before its time
		}
		return nil, fmt.Errorf("the mail server at %s: %w", s.address, err)
	}
	return connected, nil
}

// greet dials by itself because the library neither closes a connection that fails halfway nor heeds ctx after dialling.
func (s *server) greet(ctx context.Context, connected *session, options []gomail.Option) error {
	conn, err := (&net.Dialer{Timeout: stepTimeout}).DialContext(ctx, "tcp", s.address)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	connected.hello = cmp.Or(s.hello, addressLiteral(conn.LocalAddr()))
	client, err := gomail.NewClient(s.tls.ServerName, append(options, gomail.WithHELO(connected.hello),
		gomail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) {
			if s.implicitTLS {
				return tls.Client(conn, s.tls), nil
			}
			return conn, nil
		}))...)
	if err == nil {
		connected.smtp, err = client.DialToSMTPClientWithContext(ctx)
	}
	return err
}

func (s *session) close() {
	_ = s.smtp.Quit() // what was sent stays sent
	s.hangUp()
}

// offer names a message's sender and recipient. A refused sender is neither errUndeliverable nor errDeferred, since it concerns all mail.
func (s *session) offer(m *gomail.Msg) error {
	from, err := m.GetSender(false)
	if err != nil {
		return err
	}
	to, err := m.GetRecipients()
	if err != nil {
		return err
	}
	if err := s.smtp.UpdateDeadline(stepTimeout); err != nil {
		return err
	}
	if err := s.smtp.Mail(from); err != nil {
		return fmt.Errorf("the mail server does not take the sender %s: %w", from, err)
	}
	err = s.smtp.Rcpt(to[0])
	answer, refused := replyOf(err)
	if !refused {
		return err
	}
	verdict := errDeferred
	if refusesRecipient(answer) {
		verdict = errUndeliverable
	}
	_ = s.smtp.Reset() // if the server has hung up, the next message finds that
	return fmt.Errorf("%w: to %s: %w", verdict, to[0], err)
}

func (s *session) send(m *gomail.Msg) error {
	if err := s.offer(m); err != nil {
		return err
	}
	body, err := s.smtp.Data()
	if err == nil {
		_, err = m.WriteTo(body)
	}
	if err == nil {
		err = body.Close()
	}
	if _, refused := replyOf(err); refused {
		_ = s.smtp.Reset() // as in offer
		return fmt.Errorf("%w: %w", errDeferred, err)
	}
	return err
}
