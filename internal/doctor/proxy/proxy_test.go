package proxy

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"simpan/internal/finding"
	"simpan/internal/httpserver"
)

func TestCertificateDates(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Now()
	for _, c := range []struct {
		age, left time.Duration
		want      finding.Status
	}{
		{60 * day, 30 * day, finding.StatusOK},
		{80 * day, 10 * day, finding.StatusWarning},
		{91 * day, -day, finding.StatusFailure},
		{-day, 90 * day, finding.StatusFailure},
		{7 * time.Hour, 5 * time.Hour, finding.StatusOK},
		{11 * time.Hour, time.Hour, finding.StatusWarning},
	} {
		certificate := &x509.Certificate{NotBefore: now.Add(-c.age), NotAfter: now.Add(c.left), Issuer: pkix.Name{CommonName: "An authority"}}
		if got := judgeDates("", certificate, now); got.Status != c.want {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

func TestACertificateForAnotherName(t *testing.T) {
	server := httptest.NewTLSServer(nil)
	server.Close()
	if got := judgeChain([]*x509.Certificate{server.Certificate()}, "drive.example.org", x509.NewCertPool(), time.Now()); !strings.Contains(got.Change, "Get a certificate for") {
		t.Errorf("got %+v", got)
	}
}

func TestAnOuterProxyMustBeTrustedToo(t *testing.T) {
	for client, want := range map[string]finding.Status{"198.51.100.10": finding.StatusOK, "198.51.100.1": finding.StatusFailure} {
		echo := &httpserver.Echo{Peer: netip.MustParseAddrPort("127.0.0.1:1"), PeerTrusted: true, Client: netip.MustParseAddr(client),
			Header: http.Header{"X-Forwarded-For": {forged.String() + ", 198.51.100.10:4711, 198.51.100.1"}}}
		if got := judgeAddress(answer{echo: echo}); got.Status != want {
			t.Errorf("%s: got %+v", client, got)
		}
	}
}
