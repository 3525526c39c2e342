//go:build linux

package startup

import (
	"bytes"
	"net/http"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/e2e/proxytest"
	"simpan/internal/testenv"
)

func TestTheNginxExamplePassesRequestsUnchanged(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.WithEnv("SIMPAN_TRUSTED_PROXIES", "127.0.0.1"), harness.WithEnv("SIMPAN_LOG_LEVEL", "debug"))
	admin := s.Admin()
	certificate := harness.NewCertificate(t, t.TempDir())
	admin.URL = proxytest.Nginx(t, proxytest.Options{Nodes: []string{s.Getenv("SIMPAN_LISTEN")}, Certificate: &certificate}).URL
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: certificate.Client, ForceAttemptHTTP2: true}}

	response, err := client.Do(admin.Request(t, "GET", "/api/v1/me", nil, "X-Forwarded-For", "192.0.2.66"))
	testenv.Must(t, err)
	if response.StatusCode != http.StatusOK || response.ProtoMajor != 2 {
		t.Errorf("got %s over %s", response.Status, response.Proto)
	}
	// More than nginx allows by default, to a path that it would clean if it could.
	const path = "/dav/Home/50% a+b?/../ü.txt"
	if response, err := client.Do(admin.Request(t, "PUT", harness.Escape(path), bytes.NewReader(make([]byte, 2<<20)))); err == nil {
		_ = response.Body.Close() // Simpan may refuse before the body is through, so only its log counts
	}
	harness.Eventually(t, "the upload reaches Simpan", func() bool { return strings.Contains(s.Log(), `"method":"PUT"`) })
	if !strings.Contains(s.Log(), `"path":"`+path+`"`) || strings.Contains(s.Log(), "192.0.2.66") {
		t.Error("the path changed on the way, or the client chose its own address")
	}

	// A link's token is not in Simpan's log, even at the level debug.
	response, err = client.Get(admin.URL + "/edit/e_token/a.docx")
	testenv.Must(t, err)
	testenv.Must(t, response.Body.Close())
	s.Stop()
	if response.StatusCode != http.StatusNotFound || strings.Contains(s.Log(), "e_token") || !strings.Contains(s.Log(), `"path":"/edit"`) {
		t.Errorf("got %s; the log holds the token, or lacks the request:\n%s", response.Status, s.Log())
	}
}
