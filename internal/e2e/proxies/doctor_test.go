//go:build linux

package proxies

import (
	"context"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"simpan/internal/doctor/proxy"
	"simpan/internal/e2e/harness"
	"simpan/internal/e2e/proxytest"
	"simpan/internal/finding"
	"simpan/internal/httpserver"
)

var (
	key      = httpserver.ProbeKey("this installation")
	loopback = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
)

// startProbed runs a node whose handlers no probe may reach.
func startProbed(t *testing.T, trusted []netip.Prefix) proxy.Target {
	reached := http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("%s %s reached a handler", r.Method, r.URL) })
	address, _ := startNode(t, httpserver.Options{TrustedProxies: trusted},
		httpserver.Routes{DAV: reached, Links: reached, API: reached, Sync: reached, Console: reached, ProbeKey: key})
	return proxy.Target{Front: httpserver.Options{Address: address}, Key: key, UploadBytes: 2 << 20, MaxFileBytes: 1 << 40}
}

// wantTrouble compares the findings that are not ok, each as subject:status, and looks for a phrase in them.
func wantTrouble(t *testing.T, target proxy.Target, want, phrase string) []finding.Finding {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	found := proxy.Check(ctx, target)
	var got []string
	text := ""
	for _, f := range found {
		if f.Status != finding.StatusOK {
			got, text = append(got, strings.TrimPrefix(f.Subject, "proxy.")+":"+string(f.Status)), text+f.Seen+" "+f.Change+"\n"
		}
	}
	if strings.Join(got, " ") != want || !strings.Contains(text, phrase) {
		t.Errorf("got %v, want %s and %q:\n%s", got, want, phrase, text)
	}
	return found
}

func TestDoctorPassesTheSuppliedFiles(t *testing.T) {
	eachProxy(t, func(t *testing.T, start func(testing.TB, proxytest.Options) proxytest.Proxy) {
		target := startProbed(t, loopback)
		target.PublicURL = start(t, proxytest.Options{Nodes: []string{target.Front.Address}}).URL
		if found := wantTrouble(t, target, "", ""); found[len(found)-1].Subject != "proxy.size" {
			t.Errorf("the checks ended early: %+v", found)
		}
	})
}

func TestDoctorFindsMistakesInNginx(t *testing.T) {
	t.Parallel()
	const pass = "proxy_pass http://simpan;"
	add := func(lines string) []string { return []string{"gzip off;", lines} }
	target := startProbed(t, loopback)
	for _, c := range []struct {
		edits        []string
		want, phrase string
	}{
		{[]string{pass, pass + "limit_except GET POST PUT DELETE OPTIONS { deny all; }"}, "methods:failure destination:failure headers:failure", "PROPFIND gets 403"},
		{[]string{"client_max_body_size 0;", ""}, "size:failure", "2.0 MiB gets 413"},
		{[]string{"client_max_body_size 0;", "client_max_body_size 10g;"}, "size:warning", "refuses an upload of 16 GiB"},
		{[]string{"proxy_request_buffering off;", ""}, "streaming:warning", "unencrypted"},
		{[]string{pass, "rewrite ^/dav/Home/(.*) /dav/$1 break;" + pass}, "paths:failure", `arrives as "/dav/doctor/`},
		{add(`location ~ /\. { deny all; } location ~ \.(php|jpg)$ { return 404; }`), "paths:failure", `.htaccess" gets 403`},
		{add(`proxy_set_header Destination $scheme://$http_host$request_uri;`), "destination:failure", "arrives as"},
		{add(`proxy_set_header Authorization "";`), "authorization:failure", "Basic authorization is dropped"},
		{add(`proxy_hide_header WWW-Authenticate;`), "authorization:failure", "without its WWW-Authenticate"},
		{add(`proxy_set_header If-Match "";`), "headers:failure", "If-Match is dropped"},
		{add("gzip on;"), "etag:failure", `W/"echo"`},
		{[]string{"proxy_set_header X-Forwarded-For $remote_addr;", ""}, "address:failure", "anyone can choose"},
		{[]string{"proxy_set_header Host $http_host;", "", "proxy_set_header X-Forwarded-Host $http_host;", ""}, "host:warning", `"simpan"`},
		{add("return 301 https://drive.example.org/;"), "reach:failure", "301 Moved Permanently to https://drive.example.org/"},
		{add(`proxy_set_header Simpan-Probe "";`), "reach:warning", "Simpan-Probe"},
	} {
		target.PublicURL = proxytest.Nginx(t, proxytest.Options{Nodes: []string{target.Front.Address}, Edits: c.edits}).URL
		wantTrouble(t, target, c.want, c.phrase)
	}
}

func TestDoctorFindsMistakesInCaddy(t *testing.T) {
	t.Parallel()
	target := startProbed(t, nil)
	target.PublicURL = proxytest.Caddy(t, proxytest.Options{Nodes: []string{target.Front.Address},
		Edits: []string{"max_size 1PB", "max_size 1MB"}}).URL
	wantTrouble(t, target, "address:failure size:failure", "Add 127.0.0.1 to SIMPAN_TRUSTED_PROXIES")
}

func TestDoctorKnowsWhichServerAnswers(t *testing.T) {
	t.Parallel()
	target := startProbed(t, nil)
	target.PublicURL = "http://" + target.Front.Address
	if found := wantTrouble(t, target, "", ""); !slices.ContainsFunc(found, func(f finding.Finding) bool { return strings.Contains(f.Seen, "no proxy") }) {
		t.Errorf("got %+v", found)
	}
	target.Key = httpserver.ProbeKey("another installation")
	wantTrouble(t, target, "listen:failure reach:failure", "another installation")
	target.Key = nil
	wantTrouble(t, target, "reach:warning", "master key")

	client := &harness.Client{URL: target.PublicURL}
	client.Do(t, "GET", "/dav/", nil, httpserver.ProbeHeader, key.Pass(time.Now().Add(-3*time.Hour))).Want(t, 403)
	keyless, _ := startNode(t, httpserver.Options{}, httpserver.Routes{})
	(&harness.Client{URL: "http://" + keyless}).Do(t, "GET", "/", nil, httpserver.ProbeHeader, httpserver.ProbeKey(nil).Pass(time.Now())).Want(t, 403)

	target.Key, target.PublicURL = key, "http://"+harness.FreeAddress(t)
	wantTrouble(t, target, "reach:failure", "connection refused")
	target.PublicURL = "https://" + keyless
	wantTrouble(t, target, "reach:failure", "without TLS")
}

func TestDoctorStandsInBeforeTheFirstStart(t *testing.T) {
	t.Parallel()
	certificate := harness.NewCertificate(t, t.TempDir())
	target := proxy.Target{Key: key, UploadBytes: 1 << 10, MaxFileBytes: 1 << 30,
		Front: httpserver.Options{Address: harness.FreeAddress(t), TrustedProxies: loopback, MaxRequests: 8, StallTimeout: time.Minute}}
	target.PublicURL = proxytest.Nginx(t, proxytest.Options{Nodes: []string{target.Front.Address}, Certificate: &certificate}).URL
	wantTrouble(t, target, "reach:warning certificate:failure", "is not trusted")
	target.StandIn, target.Roots = true, certificate.Client.RootCAs
	wantTrouble(t, target, "certificate:warning", "expires soon")
	target.StandIn = false
	wantTrouble(t, target, "reach:warning certificate:warning", "No server runs here")
}
