package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/finding"
)

const (
	subjectServer = "mail.server"
	subjectSender = "mail.sender"
	subjectOutbox = "mail.outbox"
)

// Check signs in to the mail server and offers it a message, which is sent only if there is a recipient.
// The pool is nil unless the database has this release's tables.
func Check(ctx context.Context, cfg *config.Config, pool *pgxpool.Pool, recipient string) []finding.Finding {
	switch {
	case cfg.SMTPURL == "" && recipient != "":
		return []finding.Finding{finding.Failure(subjectServer, "There is no mail server to send the test message.", "Set SIMPAN_SMTP_URL and SIMPAN_MAIL_FROM.")}
	case cfg.SMTPURL == "":
		return []finding.Finding{finding.OK(subjectServer, "None is set, so no mail is sent.")}
	}
	s, err := newServer(cfg, pool)
	if err != nil {
		return []finding.Finding{finding.Failure(subjectServer, err.Error(), "Correct that setting.")}
	}
	if s.tokens != nil {
		s.tokens.readOnly = true
	}
	outbox := checkOutbox(ctx, pool)
	return append(s.check(ctx, recipient), outbox...)
}

func (s *server) check(ctx context.Context, recipient string) []finding.Finding {
	session, err := s.connect(ctx)
	if err != nil {
		if ctx.Err() != nil && !errors.Is(err, errNoToken) {
			err = fmt.Errorf("the mail server at %s does not answer in time", s.address)
		}
		return []finding.Finding{finding.Failure(subjectServer, err.Error(), s.remedy(err))}
	}
	defer session.close()
	way := "without TLS"
	if _, secure := session.smtp.TLSConnectionState(); secure {
		way = "over TLS"
	}
	return []finding.Finding{
		finding.OK(subjectServer, fmt.Sprintf("%s accepts this machine as %s, %s.", s.address, session.hello, way)),
		s.checkSender(session, recipient),
	}
}

func (s *server) remedy(err error) string {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	failed, _ := errors.AsType[*net.OpError](err)
	// The library gives the step that failed only as text.
	switch text := err.Error(); {
	case errors.Is(err, errNoToken):
		return "Check SIMPAN_SMTP_OAUTH_TOKEN_URL, _CLIENT_ID, _CLIENT_SECRET, _SCOPES and _REFRESH_TOKEN. Secrets and refresh tokens expire."
	case untrusted:
		return "Use the name that the certificate has in SIMPAN_SMTP_URL. Add a private authority to this machine's trusted ones, or to SSL_CERT_FILE."
	case notTLS:
		return "This port does not begin with TLS. Use smtp:// in SIMPAN_SMTP_URL."
	case strings.Contains(text, "STARTTLS"):
		return "Turn on STARTTLS in the mail server, or use smtps://. For a relay on a trusted network, add ?starttls=off to SIMPAN_SMTP_URL."
	case strings.Contains(text, "AUTH") && s.tokens != nil:
		return "Allow the client to send as the account in SIMPAN_SMTP_URL or SIMPAN_MAIL_FROM, turn on SMTP AUTH for it, and check SIMPAN_SMTP_OAUTH_SCOPES."
	case strings.Contains(text, "AUTH"):
		return "Check the user and the percent-encoded password in SIMPAN_SMTP_URL. Microsoft 365 and Gmail may need SIMPAN_SMTP_OAUTH_TOKEN_URL instead."
	case failed != nil && failed.Op == "dial":
		return "Check the host and port in SIMPAN_SMTP_URL, and the firewall."
	}
	if _, refused := replyOf(err); refused {
		return "Allow this machine in the mail server, and set SIMPAN_SMTP_HELLO_NAME to a name that it accepts."
	}
	return "Check the host and port in SIMPAN_SMTP_URL, and the firewall. Port 465 needs smtps://."
}

// checkSender names a recipient in any case, since many servers judge the sender only then.
func (s *server) checkSender(session *session, recipient string) finding.Finding {
	const allow = "Allow SIMPAN_MAIL_FROM and this machine to send in the mail server, or give SIMPAN_SMTP_URL an account that may."
	m, err := compose(db.NewID(), s.from, Message{
		To: cmp.Or(recipient, s.from.Address), Subject: "Test message from Simpan", Body: "An operator sent this with simpan doctor. Mail works.",
	})
	if err == nil && recipient != "" {
		err = session.send(m)
	} else if err == nil {
		err = session.offer(m)
	}
	answer, refused := replyOf(err)
	switch {
	case recipient != "" && err == nil:
		return finding.OK(subjectSender, "The server has taken a test message for "+recipient+".")
	case recipient != "" && errors.Is(err, errUndeliverable):
		return finding.Failure(subjectSender, err.Error(), "Give --mail-to an address that exists.")
	case err == nil, errors.Is(err, errUndeliverable): // the sender need not have a mailbox
		return finding.OK(subjectSender, "The server accepts "+s.from.Address+" as a sender. Nothing was sent; --mail-to sends a test message.")
	case refused && answer.Code < 500:
		return finding.Warning(subjectSender, err.Error(), "The refusal is temporary. If it lasts, see the mail server's log.")
	case recipient == "" && errors.Is(err, errDeferred) && !blamesSender.MatchString(answer.Msg):
		return finding.Warning(subjectSender, err.Error(), "That may concern only the sender's own mailbox. Try --mail-to with a user's address.")
	}
	return finding.Failure(subjectSender, err.Error(), allow)
}

func checkOutbox(ctx context.Context, pool *pgxpool.Pool) []finding.Finding {
	if pool == nil {
		return nil
	}
	var waiting int
	err := pool.QueryRow(ctx, `SELECT count(*) FROM mail_outbox WHERE expires_at > now() AND (attempts > 1 OR due_at < now() - interval '5 minutes')`).Scan(&waiting)
	switch {
	case err != nil:
		return []finding.Finding{finding.Warning(subjectOutbox, "The outbox cannot be read: "+err.Error(), "Mend the database first.")}
	case waiting > 0:
		return []finding.Finding{finding.Warning(subjectOutbox, fmt.Sprintf("Messages that are refused or overdue: %d.", waiting),
			"Simpan's log has the mail server's answers. A message is dropped after three days.")}
	}
	return []finding.Finding{finding.OK(subjectOutbox, "No mail is held up.")}
}
