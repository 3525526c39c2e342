package syslog

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"simpan/internal/audit"
	"simpan/internal/audit/syslog/syslogtest"
	"simpan/internal/config"
	"simpan/internal/e2e/harness"
	"simpan/internal/finding"
	"simpan/internal/testenv"
)

type fixture struct {
	*testenv.Tenant
	t        *testing.T
	log      *audit.Log
	settings config.Audit
}

func newFixture(t *testing.T, url string) *fixture {
	env := testenv.NewTenant(t)
	return &fixture{env, t, audit.NewLog(env.Pool, env.Ring, env.Tenants, audit.NewRecorder(env.Pool)),
		config.Audit{Syslog: url, SyslogMaxLevel: 1, SyslogMaxBytes: 8000}}
}

func (f *fixture) entry(target string) audit.Entry {
	return audit.Entry{TenantID: f.ID, Action: "TEST", Outcome: audit.Success, Target: target}
}

func (f *fixture) write(entries ...audit.Entry) {
	f.t.Helper()
	testenv.Must(f.t, audit.Write(f.t.Context(), f.Pool, entries...))
	testenv.Must(f.t, f.log.Seal(f.t.Context()))
}

// node returns a sender that asks for a receipt after each write.
func (f *fixture) node() *Sender {
	s, err := New(f.t.Context(), f.Pool, f.log, f.settings)
	testenv.Must(f.t, err)
	s.pace = pace{batch: 3, poll: 5 * time.Millisecond}
	return s
}

// start begins a turn, and returns what ends it and what waits for its end.
func (f *fixture) start(s *Sender) (stop func(), result func() error) {
	ctx, cancel := context.WithCancel(f.t.Context())
	ended := make(chan error, 1)
	go func() { ended <- s.run(ctx) }()
	result = sync.OnceValue(func() error { return <-ended })
	stop = func() { cancel(); _ = result() }
	f.t.Cleanup(stop)
	return stop, result
}

func (f *fixture) wantBacklog(s *Sender, want float64) {
	f.t.Helper()
	registry := prometheus.NewRegistry()
	registry.MustRegister(s)
	harness.Eventually(f.t, fmt.Sprint("the backlog is ", want), func() bool {
		families, err := registry.Gather()
		testenv.Must(f.t, err)
		entries, age := families[0].Metric[0].Gauge.GetValue(), families[1].Metric[0].Gauge.GetValue()
		return entries == want && (age > 0) == (want > 0)
	})
}

func TestRsyslogGetsEveryEntryWhole(t *testing.T) {
	t.Parallel()
	server := syslogtest.Start(t)
	f := newFixture(t, server.URL)
	check := func(status finding.Status, advice string) {
		t.Helper()
		if got := Check(t.Context(), f.settings)[0]; got.Status != status || !strings.Contains(got.Change, advice) {
			t.Errorf("got %+v, want %s with %s", got, status, advice)
		}
	}
	check(finding.StatusFailure, "SIMPAN_AUDIT_SYSLOG_CA_CERT")
	f.settings.SyslogCACert, f.settings.SyslogClientCert, f.settings.SyslogClientKey = server.Own.CertFile, server.Client.CertFile, server.Client.KeyFile
	check(finding.StatusOK, "")

	odd := "a\n99 <13>1 - - forged - - - \"]\\ \x1b[2J\x7f\u202e ملف 😀"
	long := strings.Repeat(`"é\/`, 4000)
	secret, refused := f.entry("secret"), f.entry("refused")
	secret.Level, refused.Outcome = 2, audit.Denied
	f.write(f.entry(odd), f.entry(long), secret, refused)
	s := f.node()
	f.wantBacklog(s, 4)
	f.start(s)
	f.wantBacklog(s, 0)
	var messages []syslogtest.Message
	harness.Eventually(t, "rsyslog writes the last entry", func() bool {
		messages = server.Received()
		return len(messages) > 0 && strings.Contains(messages[len(messages)-1].Text, "refused")
	})

	var got []string
	var joined string
	for _, m := range messages {
		var p part
		testenv.Must(t, json.Unmarshal([]byte(m.Text), &p))
		if p.Parts > 0 {
			if joined += p.Text; p.Part < p.Parts {
				continue
			}
			m.Text = joined
		}
		var e struct {
			Target   string `json:"target_resource"`
			Withheld bool
		}
		testenv.Must(t, json.Unmarshal([]byte(m.Text), &e))
		got = append(got, fmt.Sprintln(m.Header, p.TenantID == f.ID, p.ID, e.Withheld, e.Target))
	}
	want := fmt.Sprintf("1 13 info simpan TEST true 1 false %s\n1 13 info simpan TEST true 2 false %s\n"+
		"1 13 info simpan TEST true 3 true \n1 13 warning simpan TEST true 4 false refused\n", odd, long)
	if strings.Join(got, "") != want {
		t.Errorf("got %.200q", got)
	}
}

// port is a receiver whose every step the test takes.
type port struct {
	t *testing.T
	net.Listener
}

func newPort(t *testing.T) port {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return port{t, listener}
}

func (p port) url() string { return "tcp://" + p.Addr().String() }

func (p port) accept() net.Conn {
	p.t.Helper()
	conn, err := p.Accept()
	testenv.Must(p.t, err)
	p.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// want reads a connection to its end and closes it. It expects entries by their ids, and other messages by their MSGID.
func (p port) want(conn net.Conn, want string) {
	p.t.Helper()
	defer conn.Close()
	var got []string
	for in := bufio.NewReader(conn); ; {
		var length int
		if _, err := fmt.Fscanf(in, "%d", &length); err != nil {
			break
		}
		message := make([]byte, 1+length)
		_, err := io.ReadFull(in, message)
		testenv.Must(p.t, err)
		fields := strings.SplitN(string(message[1:]), " ", 8)
		var e struct{ ID json.Number }
		testenv.Must(p.t, json.Unmarshal([]byte(fields[7]), &e))
		got = append(got, strings.TrimPrefix(fields[5], "TEST")+e.ID.String())
	}
	if strings.Join(got, " ") != want {
		p.t.Fatalf("got %v, want %s", got, want)
	}
}

func TestWhatWasInFlightIsSentAgain(t *testing.T) {
	t.Parallel()
	p := newPort(t)
	f := newFixture(t, p.url())
	f.write(f.entry("a"), f.entry("b"))
	s := f.node()
	failed := func(result func() error) {
		t.Helper()
		if err := result(); err == nil || !strings.Contains(err.Error(), "SIMPAN_AUDIT_SYSLOG") {
			t.Fatalf("the turn ended with %v", err)
		}
		f.wantBacklog(s, 2)
	}

	// The receiver dies with bytes unread, though the write has succeeded.
	s.pace.finishAfter = time.Hour
	_, result := f.start(s)
	conn := p.accept()
	_, err := conn.Read(make([]byte, 1))
	testenv.Must(t, err)
	testenv.Must(t, conn.Close())
	failed(result)

	// It reads everything, and dies before it can have stored that.
	s.pace.finishAfter, s.pace.outlive = 0, time.Hour
	_, result = f.start(s)
	p.want(p.accept(), "1 2")
	testenv.Must(t, p.accept().Close())
	failed(result)

	s.pace.outlive = 0
	f.start(s)
	p.want(p.accept(), "1 2")
	f.wantBacklog(s, 0)

	// Closing an idle connection is no failure.
	testenv.Must(t, p.accept().Close())
	conn = p.accept()
	f.write(f.entry("c"))
	p.want(conn, "3")
}

func TestNodesTakeTurnsAndRepeatNothing(t *testing.T) {
	t.Parallel()
	p := newPort(t)
	f := newFixture(t, p.url())
	f.write(f.entry("from before"))
	f.settings.SyslogSkipHistory = true
	first := f.node()
	first.pace.finishAfter, first.pace.stop = time.Hour, time.Hour
	f.write(f.entry("a"), f.entry("b"), f.entry("c"), f.entry("d"))
	stop, result := f.start(first)
	p.want(p.accept(), "2 3 4")
	conn := p.accept()
	f.wantBacklog(first, 1) // so the step that sends the fourth has begun
	second := f.node()
	testenv.Must(t, second.run(t.Context())) // it would not return if it had the turn

	go stop()
	p.want(conn, "5")
	testenv.Must(t, result())

	f.write(f.entry("removed"), f.entry("e"))
	_, err := f.Pool.Exec(t.Context(), `SET LOCAL session_replication_role = replica; DELETE FROM audit_logs WHERE id = 6`)
	testenv.Must(t, err)
	f.start(second)
	p.want(p.accept(), "ENTRIES_MISSING 7")
}

func TestNoMessageIsLongerThanTheLimit(t *testing.T) {
	t.Parallel()
	f := framer{host: strings.Repeat("h", 300), maxBytes: 1024}
	for length := 200; length < 4000; length += 97 {
		var e audit.TenantEntry
		e.Action, e.Outcome, e.Target = strings.Repeat("\"", 40), "DENIED", strings.Repeat(`"`, length)
		e.UserID[0], e.FileID[0], e.ID = 1, 1, 1<<62
		frames, err := f.appendEntry(nil, &e)
		testenv.Must(t, err)
		for rest := string(frames); rest != ""; {
			var size int
			_, err := fmt.Sscanf(rest, "%d", &size)
			if err != nil || size > f.maxBytes {
				t.Fatalf("a name of %d gave a message of %d bytes: %v", length, size, err)
			}
			rest = rest[strings.IndexByte(rest, ' ')+1+size:]
		}
	}
}
