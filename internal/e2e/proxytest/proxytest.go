//go:build linux

// Package proxytest runs the supplied files for nginx and Caddy in the real programs, on loopback.
package proxytest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// Options says what a proxy stands in front of.
type Options struct {
	Nodes []string
	// Certificate makes nginx serve HTTPS.
	Certificate *harness.Certificate
	// Edits holds pairs: a text of the supplied file, and what takes its place.
	Edits []string
}

// Proxy is a running proxy.
type Proxy struct {
	URL string
	log string
}

// Log is all that the proxy has logged.
func (p Proxy) Log(t testing.TB) string {
	t.Helper()
	logged, err := os.ReadFile(p.log)
	testenv.Must(t, err)
	return string(logged)
}

// Nginx runs configs/nginx.conf within an http block that, like Debian's, has logs of its own.
func Nginx(t testing.TB, o Options) Proxy {
	t.Helper()
	dir, address := t.TempDir(), harness.FreeAddress(t)
	if o.Certificate != nil { // which names only this host
		free, err := net.Listen("tcp", "127.0.0.1:0")
		testenv.Must(t, err)
		address = free.Addr().String()
		testenv.Must(t, free.Close())
	}
	p := Proxy{URL: "http://" + address, log: filepath.Join(dir, "log")}
	site := supplied(t, "nginx.conf", append([]string{"/var/log/nginx/simpan.log", p.log, "listen 443", "listen " + address}, o.Edits...))
	servers := ""
	for _, node := range o.Nodes {
		servers += "server " + node + "${1}\n"
	}
	site = regexp.MustCompile(`(?m)^ *server 127.0.0.1:8080\b(.*)$`).ReplaceAllString(site, servers)
	if o.Certificate == nil {
		site = regexp.MustCompile(`(?m)^ *ssl_.*$| ssl http2`).ReplaceAllString(site, "")
	} else {
		p.URL = "https://" + address
		site = strings.NewReplacer("/etc/ssl/certs/drive.example.org.pem", o.Certificate.CertFile, "/etc/ssl/private/drive.example.org.key", o.Certificate.KeyFile).Replace(site)
	}
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		site += fmt.Sprintf("%s_temp_path %s;\n", kind, dir)
	}
	file := filepath.Join(dir, "nginx.conf")
	whole := fmt.Appendf(nil, "daemon off; master_process off; pid %s/pid; error_log %[2]s; events {} http { access_log %[2]s;\n%s}", dir, p.log, site)
	testenv.Must(t, os.WriteFile(file, whole, 0o600))
	p.run(t, exec.CommandContext(t.Context(), harness.Tool(t, "nginx"), "-e", "stderr", "-c", file), address)
	return p
}

// Caddy runs configs/Caddyfile without TLS, so that it asks no authority for a certificate.
func Caddy(t testing.TB, o Options) Proxy {
	t.Helper()
	dir, address := t.TempDir(), harness.FreeAddress(t)
	p := Proxy{URL: "http://" + address, log: filepath.Join(dir, "log")}
	host, _, _ := net.SplitHostPort(address)
	file := filepath.Join(dir, "Caddyfile")
	site := supplied(t, "Caddyfile", append([]string{"\tlog default {", "\tadmin off\n\tauto_https off\n\tdefault_bind " + host + "\n\tlog default {"}, o.Edits...))
	testenv.Must(t, os.WriteFile(file, []byte(site), 0o600))
	command := exec.CommandContext(t.Context(), harness.Tool(t, "caddy"), "run", "--adapter", "caddyfile", "--config", file)
	command.Env = []string{"HOME=" + dir, "DRIVE_HOST=" + p.URL, "DRIVE_NODES=" + strings.Join(o.Nodes, " ")}
	p.run(t, command, address)
	return p
}

func supplied(t testing.TB, name string, edits []string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(harness.Root(t), "configs", name))
	testenv.Must(t, err)
	text := string(content)
	for edit := range slices.Chunk(edits, 2) {
		if !strings.Contains(text, edit[0]) {
			t.Fatalf("configs/%s no longer has %q", name, edit[0])
		}
		text = strings.Replace(text, edit[0], edit[1], 1)
	}
	return text
}

func (p Proxy) run(t testing.TB, command *exec.Cmd, address string) {
	t.Helper()
	log, err := os.OpenFile(p.log, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	testenv.Must(t, err)
	defer log.Close()
	command.Stdout, command.Stderr, command.SysProcAttr = log, log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	testenv.Must(t, command.Start())
	ended := make(chan struct{})
	go func() { _ = command.Wait(); close(ended) }() // killed as the test ends
	t.Cleanup(func() { <-ended })
	harness.Eventually(t, "the proxy listens", func() bool {
		select {
		case <-ended:
			t.Fatalf("%s ended:\n%s", command.Path, p.Log(t))
		default:
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}
