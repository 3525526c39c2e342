// Package acmetest runs Pebble, an ACME authority that validates for real, on loopback.
package acmetest

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/net/dns/dnsmessage"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// The external account binding that the authority asks for.
const (
	BindingID  = "tests"
	BindingKey = "YSBrZXkgb2YgdGhpcnR5LXR3byBieXRlcyBvciBtb3JlIQ"
)

const settings = `{"pebble": {"listenAddress": %q, "managementListenAddress": %q, "certificate": %q, "privateKey": %q,
	"httpPort": %d, "tlsPort": %d, "externalAccountBindingRequired": true, "externalAccountMACKeys": {%q: %q}}}`

// Authority is a running Pebble.
type Authority struct {
	*harness.Daemon
	// Directory is served with the certificate in the file CACert.
	Directory, CACert string
	// Roots verifies what it issues.
	Roots *x509.CertPool
}

// Start runs an authority for which every name leads to these two addresses, which have one host.
func Start(t testing.TB, httpAddress, tlsAddress string) *Authority {
	t.Helper()
	dir, listen, management := t.TempDir(), harness.FreeAddress(t), harness.FreeAddress(t)
	own, conf := harness.NewCertificate(t, dir, listen, management), filepath.Join(dir, "pebble.json")
	plain, secure := netip.MustParseAddrPort(httpAddress), netip.MustParseAddrPort(tlsAddress)
	testenv.Must(t, os.WriteFile(conf, fmt.Appendf(nil, settings, listen, management, own.CertFile, own.KeyFile,
		plain.Port(), secure.Port(), BindingID, BindingKey), 0o600))
	command := exec.Command(harness.Tool(t, "pebble"), "-config", conf, "-dnsserver", startDNS(t, secure.Addr()))
	command.Env = []string{"PEBBLE_VA_NOSLEEP=1", "PEBBLE_AUTHZREUSE=0"}
	a := &Authority{harness.StartDaemon(t, command), "https://" + listen + "/dir", own.CertFile, x509.NewCertPool()}
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: own.Client, DisableKeepAlives: true}}
	harness.Eventually(t, "Pebble answers", func() bool {
		return get(client, a.Directory) != nil && a.Roots.AppendCertsFromPEM(get(client, "https://"+management+"/roots/0"))
	})
	return a
}

func get(client *http.Client, url string) []byte {
	answer, err := client.Get(url)
	if err != nil {
		return nil
	}
	defer answer.Body.Close()
	body, _ := io.ReadAll(answer.Body)
	return body
}

// Issued counts its certificates.
func (a *Authority) Issued() int { return strings.Count(a.Log(), "Issued certificate serial") }

// Client trusts this authority alone, and expects the name.
func (a *Authority) Client(name string) *tls.Config {
	return &tls.Config{RootCAs: a.Roots, ServerName: name}
}

// startDNS gives every name one address.
func startDNS(t testing.TB, address netip.Addr) string {
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	testenv.Must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	go func() {
		for packet := make([]byte, 1500); ; {
			n, from, err := socket.ReadFrom(packet)
			if err != nil {
				return
			}
			var m dnsmessage.Message
			if m.Unpack(packet[:n]) != nil || len(m.Questions) != 1 {
				continue
			}
			m.Response, m.Authoritative, m.Additionals = true, true, nil
			if q := m.Questions[0]; q.Type == dnsmessage.TypeA {
				m.Answers = []dnsmessage.Resource{{
					Header: dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class}, Body: &dnsmessage.AResource{A: address.As4()},
				}}
			}
			if answer, err := m.Pack(); err == nil {
				_, _ = socket.WriteTo(answer, from)
			}
		}
	}()
	return socket.LocalAddr().String()
}
