//go:build linux

package mail

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/finding"
	"simpan/internal/testenv"
)

// eximSettings are those of a strict relay. It has no transport and only queues, so it can send nothing anywhere.
const eximSettings = `
exim_user = %[2]d
exim_group = %[3]d
spool_directory = %[1]s
log_file_path = %[1]s/%%slog
primary_hostname = mail.example.org
keep_environment =
tls_advertise_hosts =
queue_only
acl_smtp_rcpt = recipient
begin acl
recipient:
  deny    condition = ${if match{$sender_helo_name}{[.]}{no}{yes}}
          message = HELO needs a fully qualified name
  require verify = sender
  require domains = example.org
          message = relay not permitted
  require verify = recipient
  accept
begin routers
known:
  driver = accept
  verify_only
  local_parts = drive : ana
`

// startExim runs Exim for each connection, as inetd would, and returns its URL and spool.
func startExim(t *testing.T) (url, spool string) {
	exim, spool := harness.Tool(t, "/usr/sbin/exim4"), t.TempDir()
	file := filepath.Join(spool, "exim.conf")
	testenv.Must(t, os.WriteFile(file, fmt.Appendf(nil, eximSettings, spool, os.Getuid(), os.Getgid()), 0o600))
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	testenv.Must(t, err)
	var serving sync.WaitGroup
	t.Cleanup(func() { _ = listener.Close(); serving.Wait() })
	serving.Go(func() {
		for conn, err := listener.AcceptTCP(); err == nil; conn, err = listener.AcceptTCP() {
			command := exec.CommandContext(t.Context(), exim, "-C", file, "-bs")
			socket, _ := conn.File() // without it Exim fails, and so does the test
			command.Stdin, command.Stdout, command.Stderr = socket, socket, t.Output()
			_, _, _ = command.Run(), socket.Close(), conn.Close()
		}
	})
	return "smtp://" + listener.Addr().String(), spool
}

func TestExim(t *testing.T) {
	f := newFixture(t)
	url, spool := startExim(t)
	send := func(from, hello string, wantWaiting, wantSpooled int) {
		t.Helper()
		cfg := settings(url)
		cfg.MailFrom, cfg.SMTPHelloName = from, hello
		_, err := f.Pool.Exec(t.Context(), `UPDATE mail_outbox SET due_at = now()`)
		testenv.Must(t, err)
		testenv.Must(t, f.senderWith(cfg).Send(t.Context()))
		f.wantWaiting(wantWaiting, "true")
		if spooled, _ := filepath.Glob(filepath.Join(spool, "input", "*-D")); len(spooled) != wantSpooled {
			t.Fatalf("Exim holds %d messages, want %d", len(spooled), wantSpooled)
		}
	}
	for _, to := range []string{"ana@example.org", "nobody@example.org", "ben@elsewhere.example"} {
		f.queue(Message{To: to, Body: "text"})
	}
	send("drive@example.org", "bare", 3, 0)
	send("misspelt@example.org", "", 3, 0) // Exim says "Unrouteable address" of the sender too
	send("drive@example.org", "", 1, 1)

	for from, want := range map[string]finding.Status{"drive@example.org": finding.StatusOK, "misspelt@example.org": finding.StatusFailure} {
		cfg := settings(url)
		cfg.MailFrom = from
		got := Check(t.Context(), cfg, f.Pool, "")
		if len(got) != 3 || got[1].Status != want || !strings.Contains(got[1].Seen, from) || got[2].Status != finding.StatusWarning {
			t.Errorf("%s: got %+v", from, got)
		}
	}
	send("drive@example.org", "", 1, 1) // the check sent nothing
}
