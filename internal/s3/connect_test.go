package s3

import (
	"context"
	"encoding/pem"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"simpan/internal/testenv"
)

func connect(t *testing.T, cfg Config) *Bucket {
	t.Helper()
	cfg.Bucket, cfg.AccessKey, cfg.SecretKey = "files", "key", "secret"
	b, err := Connect(cfg, "a")
	testenv.Must(t, err)
	t.Cleanup(b.Close)
	b.Timing.Stall *= 100
	return b
}

func TestRequestsGoToTheHostThatWasNamed(t *testing.T) {
	t.Parallel()
	asked := make(chan string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { asked <- r.Host + r.URL.Path }))
	defer server.Close()
	for _, c := range []struct{ host, addressing, want string }{
		{"s3.ap-southeast-5.amazonaws.com", "", "files.s3.ap-southeast-5.amazonaws.com/"},
		{"s3.dualstack.ap-southeast-5.amazonaws.com", "", "files.s3.dualstack.ap-southeast-5.amazonaws.com/"},
		{"s3.ap-southeast-5.amazonaws.com", "path", "s3.ap-southeast-5.amazonaws.com/files/"},
		{"s3.example.org", "", "s3.example.org/files/"},
		{"s3.example.org", "Virtual", "files.s3.example.org/"},
	} {
		b := connect(t, Config{Endpoint: "http://" + c.host, Options: Options{Addressing: c.addressing}})
		// Whatever the name, only the test's own server is dialled.
		b.transport.base.Proxy = nil
		b.transport.base.DialContext = func(context.Context, string, string) (net.Conn, error) {
			return net.Dial("tcp", server.Listener.Addr().String())
		}
		testenv.Must(t, b.Ping(t.Context()))
		if got := <-asked; got != c.want {
			t.Errorf("%+v went to %s", c, got)
		}
	}
}

func TestPrivateAuthority(t *testing.T) {
	t.Parallel()
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	if err := connect(t, Config{Endpoint: server.URL}).Ping(t.Context()); err == nil || !strings.Contains(err.Error(), "CA file") || mayPass(err) {
		t.Errorf("without the authority: %v", err)
	}
	binary := server.Certificate().Raw
	text := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: binary}))
	cfg := Config{Endpoint: server.URL, Bucket: "files", Options: Options{CAFile: filepath.Join(t.TempDir(), "ca")}}
	for _, content := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), string(binary)} {
		testenv.Must(t, os.WriteFile(cfg.CAFile, []byte(content), 0o600))
		testenv.Must(t, connect(t, cfg).Ping(t.Context()))
	}
	testenv.Must(t, os.WriteFile(cfg.CAFile, []byte("a note"), 0o600))
	if _, err := Connect(cfg, ""); err == nil || !strings.Contains(err.Error(), "holds no certificate") {
		t.Errorf("with a wrong file: %v", err)
	}
}

// Amazon answers 301 or 400, depending on whether the host or the signature has the wrong region.
func TestWrongRegionNamesTheRightOne(t *testing.T) {
	t.Parallel()
	for _, status := range []int{http.StatusMovedPermanently, http.StatusBadRequest, http.StatusForbidden} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("X-Amz-Bucket-Region", "ap-southeast-5")
			w.WriteHeader(status)
		}))
		defer server.Close()
		err := connect(t, Config{Endpoint: server.URL, Region: "eu-west-1"}).Create(t.Context())
		if named := strings.Contains(err.Error(), "in region ap-southeast-5, not eu-west-1"); named == errors.Is(err, ErrRefused) || named == (status == http.StatusForbidden) {
			t.Errorf("%d gave %v", status, err)
		}
	}
}
