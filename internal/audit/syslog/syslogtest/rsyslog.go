// Package syslogtest runs rsyslog on loopback for tests.
package syslogtest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// The size limit and the parser are rsyslog's defaults.
const settings = `
global(workDirectory="%[1]s" defaultNetstreamDriverCAFile="%[2]s" defaultNetstreamDriverCertFile="%[3]s" defaultNetstreamDriverKeyFile="%[4]s")
module(load="imtcp" streamDriver.name="gtls" streamDriver.mode="1" streamDriver.authMode="x509/certvalid")
template(name="fields" type="string" string="%%protocol-version%% %%syslogfacility%% %%syslogseverity-text%% %%app-name%% %%msgid%%\t%%msg%%\n")
ruleset(name="audit") { action(type="omfile" file="%[1]s/received" template="fields") }
input(type="imtcp" address="%[5]s" port="%[6]s" ruleset="audit")
*.* action(type="omfile" file="/dev/stderr")
`

// Server takes TLS, from a client with a certificate that it knows.
type Server struct {
	*harness.Daemon
	URL         string
	Own, Client harness.Certificate

	dir string
}

// Start runs a server.
func Start(t testing.TB) *Server {
	t.Helper()
	address := harness.FreeAddress(t)
	s := &Server{dir: t.TempDir(), Own: harness.NewCertificate(t, t.TempDir(), address), Client: harness.NewCertificate(t, t.TempDir())}
	host, port, _ := net.SplitHostPort(address)
	s.URL = "tls://" + address
	conf := filepath.Join(s.dir, "rsyslog.conf")
	testenv.Must(t, os.WriteFile(conf, fmt.Appendf(nil, settings, s.dir, s.Client.CertFile, s.Own.CertFile, s.Own.KeyFile, host, port), 0o600))
	s.Daemon = harness.StartDaemon(t, exec.Command(harness.Tool(t, "rsyslogd"), "-n", "-i", "NONE", "-f", conf))
	harness.Eventually(t, "rsyslog listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return s
}

// Message is one that rsyslog has parsed.
type Message struct {
	// Header has the version, the facility, the severity, APP-NAME and MSGID.
	Header string
	Text   string
}

// Received lists the messages so far.
func (s *Server) Received() (messages []Message) {
	content, _ := os.ReadFile(filepath.Join(s.dir, "received")) // the first message creates it
	for line := range strings.Lines(string(content)) {
		if line, whole := strings.CutSuffix(line, "\n"); whole {
			header, text, _ := strings.Cut(line, "\t")
			messages = append(messages, Message{header, text})
		}
	}
	return messages
}
