package mail

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/notify/mail/mailtest"
	"simpan/internal/tenancy"
	"simpan/internal/testenv"
)

type fixture struct {
	*testenv.Tenant
	t      *testing.T
	tenant *tenancy.Tenant
}

func newFixture(t *testing.T) fixture {
	t.Parallel()
	env := testenv.NewTenant(t)
	tenant, err := env.Tenants.Load(t.Context(), env.Pool, env.ID)
	testenv.Must(t, err)
	return fixture{env, t, tenant}
}

func settings(url string) *config.Config {
	return &config.Config{SMTPURL: url, MailFrom: "Simpan <drive@example.org>"}
}

func (f fixture) sender(url string) *Sender { return f.senderWith(settings(url)) }

func (f fixture) senderWith(cfg *config.Config) *Sender {
	s, err := NewSender(f.Pool, f.Tenants, cfg)
	testenv.Must(f.t, err)
	return s
}

func (f fixture) queue(m Message) { testenv.Must(f.t, Queue(f.t.Context(), f.Pool, f.tenant, m)) }

func (f fixture) wantWaiting(want int, condition string) {
	f.t.Helper()
	var got int
	testenv.Must(f.t, f.Pool.QueryRow(f.t.Context(), `SELECT count(*) FROM mail_outbox WHERE `+condition).Scan(&got))
	if got != want {
		f.t.Fatalf("%d messages wait where %s, want %d", got, condition, want)
	}
}

func TestMailWaitsForAServerThatIsDown(t *testing.T) {
	f := newFixture(t)
	server := new(mailtest.Server).Start(t)
	server.Stop()
	sender := f.sender(server.URL())
	f.queue(Message{To: "a@example.com", Subject: "Sign in", Body: "https://example.org/?token=secret\n.\nend"})
	_ = db.InTx(t.Context(), f.Pool, func(ctx context.Context, tx pgx.Tx) error {
		testenv.Must(t, Queue(ctx, tx, f.tenant, Message{To: "undone@example.com"}))
		return errors.New("rolled back")
	})
	if err := sender.turn(t.Context()); err == nil || !sender.resumeAt.After(time.Now()) {
		t.Fatalf("got %v, to resume at %v", err, sender.resumeAt)
	}
	f.wantWaiting(1, "position('secret' IN sealed_message) = 0")

	server.Start(t)
	testenv.Must(t, sender.turn(t.Context()))
	if got := server.Received(); len(got) != 1 || got[0].To != "a@example.com" || got[0].Body != "https://example.org/?token=secret\n.\nend" {
		t.Fatalf("got %+v", got)
	}
	f.wantWaiting(0, "true")
}

func TestASilentServerHoldsNoConnectionAndNoShutdown(t *testing.T) {
	f := newFixture(t)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	defer listener.Close()
	f.queue(Message{To: "a@example.com"})
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var sending errgroup.Group
	sending.Go(func() error { return f.sender("smtp://" + listener.Addr().String()).Send(ctx) })
	conn, err := listener.Accept()
	testenv.Must(t, err)
	defer conn.Close()
	if held := f.Pool.Stat().AcquiredConns(); held != 0 {
		t.Errorf("%d connections held", held)
	}
	stop()
	if err := sending.Wait(); !errors.Is(err, net.ErrClosed) && !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	f.wantWaiting(1, "due_at <= now()")
}

func TestSeveralNodesSendEachMessageOnce(t *testing.T) {
	f := newFixture(t)
	server := new(mailtest.Server).Start(t)
	const messages = 30
	for i := range messages {
		f.queue(Message{To: fmt.Sprint(i, "@example.com"), Body: "text"})
	}
	var nodes errgroup.Group
	for range 3 {
		nodes.Go(func() error { return f.sender(server.URL()).Send(t.Context()) })
	}
	testenv.Must(t, nodes.Wait())
	recipients := map[string]bool{}
	for _, m := range server.Received() {
		recipients[m.To] = true
	}
	if len(recipients) != messages || len(server.Received()) != messages {
		t.Fatalf("%d messages to %d recipients", len(server.Received()), len(recipients))
	}
}

func TestARefusedMessageHoldsUpNoOther(t *testing.T) {
	f := newFixture(t)
	server := (&mailtest.Server{Accept: func(to string) error {
		if held := f.Pool.Stat().AcquiredConns(); held != 0 {
			t.Errorf("%d connections held", held)
		}
		return map[string]error{
			"unknown@example.com": &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "no such user"},
			"relayed@example.com": &smtp.SMTPError{Code: 554, EnhancedCode: smtp.EnhancedCode{5, 7, 1}, Message: "relaying denied"},
			"later@example.com":   &smtp.SMTPError{Code: 451, Message: "try later"},
		}[to]
	}}).Start(t)
	for _, to := range []string{"unknown@example.com", "relayed@example.com", "later@example.com", "",
		"a@example.com, b@example.com", "a@example.com>\r\nRCPT TO:<b@example.com", "good@example.com"} {
		f.queue(Message{To: to, Body: "text"})
	}
	testenv.Must(t, f.sender(server.URL()).Send(t.Context()))
	if got := server.Received(); len(got) != 1 || got[0].To != "good@example.com" {
		t.Fatalf("got %+v", got)
	}
	f.wantWaiting(2, "true")
	f.wantWaiting(2, "attempts > 0 AND due_at < now() + interval '1 minute'")
}

func TestSubjectsStayText(t *testing.T) {
	f := newFixture(t)
	server := new(mailtest.Server).Start(t)
	subjects := [][2]string{
		{"a\r\nBcc: b@example.com\r\n\r\nbody", "a Bcc: b@example.com body"},
		{"Shared: =?utf-8?q?x?= é and a good deal more", "Shared: =?utf-8?q?x?= é and a good deal more"},
		{strings.Repeat("報", 300), strings.Repeat("報", 200) + "…"},
	}
	for _, s := range subjects {
		f.queue(Message{To: "a@example.com", Subject: s[0], Body: "text"})
	}
	testenv.Must(t, f.sender(server.URL()).Send(t.Context()))
	for i, s := range subjects {
		if got := server.Received()[i]; got.Subject != s[1] || got.Body != "text" || got.Header.Get("Bcc") != "" {
			t.Errorf("got %+v, want the subject %q", got, s[1])
		}
	}
}

func TestMailExpires(t *testing.T) {
	f := newFixture(t)
	server := new(mailtest.Server).Start(t)
	f.queue(Message{To: "a@example.com", Body: "a stale link", Lifetime: time.Microsecond})
	testenv.Must(t, f.sender(server.URL()).Send(t.Context()))
	if got := server.Received(); len(got) != 0 {
		t.Fatalf("got %+v", got)
	}
	f.queue(Message{To: "a@example.com"})
	for _, job := range f.sender("").Jobs() {
		testenv.Must(t, job.Run(t.Context()))
	}
	f.wantWaiting(1, "true")
}

func TestEncryptionAndSignIn(t *testing.T) {
	f := newFixture(t)
	certified := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
	certified.Close()
	roots := x509.NewCertPool()
	roots.AddCert(certified.Certificate())
	const password = "p@ss"
	for _, c := range []struct {
		server *mailtest.Server
		url    string
		roots  *x509.CertPool
		sent   bool
	}{
		{&mailtest.Server{}, "smtp://%s?starttls=required", roots, false},
		{&mailtest.Server{TLS: certified.TLS}, "smtp://%s?starttls=required", x509.NewCertPool(), false},
		{&mailtest.Server{Password: password}, "smtp://u:wrong@%s", roots, false},
		{&mailtest.Server{Password: password}, "smtp://u:p%%40ss@%s", roots, true},
		{&mailtest.Server{Password: password, TLS: certified.TLS}, "smtp://u:p%%40ss@%s?starttls=required", roots, true},
		{&mailtest.Server{Password: password, TLS: certified.TLS, ImplicitTLS: true}, "smtps://u:p%%40ss@%s", roots, true},
	} {
		f.queue(Message{To: "a@example.com", Body: "text"})
		sender := f.sender(fmt.Sprintf(c.url, c.server.Start(t).Address))
		sender.server.tls.RootCAs = c.roots
		if err := sender.Send(t.Context()); (err == nil) != c.sent || (len(c.server.Received()) > 0) != c.sent {
			t.Errorf("%s: got %v and %d messages", c.url, err, len(c.server.Received()))
		}
	}
	for _, url := range []string{"smtp://u:secret@mail.example.org?starttls=off", "smtp://u:secret@mail.example.org?tls=1", "u:secret@"} {
		if _, err := newServer(settings(url), nil); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v", url, err)
		}
	}
}
