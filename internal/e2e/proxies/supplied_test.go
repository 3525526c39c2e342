//go:build linux

package proxies

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/e2e/proxytest"
	"simpan/internal/httpserver"
	"simpan/internal/testenv"
)

// startNode runs Simpan's front until stop is called or the test ends.
func startNode(t *testing.T, o httpserver.Options, routes httpserver.Routes) (address string, stop func()) {
	t.Helper()
	o.Address, o.MaxRequests, o.StallTimeout = harness.FreeAddress(t), 64, time.Minute
	server, err := httpserver.Listen(o)
	testenv.Must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() { _ = server.Serve(ctx, routes) })
	stop = func() { cancel(); serving.Wait() }
	t.Cleanup(stop)
	return o.Address, stop
}

// repeat answers with the request's body.
var repeat = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	_, _ = w.Write(body)
})

func eachProxy(t *testing.T, test func(t *testing.T, start func(testing.TB, proxytest.Options) proxytest.Proxy)) {
	t.Parallel()
	t.Run("nginx", func(t *testing.T) { t.Parallel(); test(t, proxytest.Nginx) })
	t.Run("Caddy", func(t *testing.T) { t.Parallel(); test(t, proxytest.Caddy) })
}

func TestNoUploadIsLostWhenANodeStops(t *testing.T) {
	eachProxy(t, func(t *testing.T, start func(testing.TB, proxytest.Options) proxytest.Proxy) {
		a, stop := startNode(t, httpserver.Options{}, httpserver.Routes{DAV: repeat})
		b, _ := startNode(t, httpserver.Options{}, httpserver.Routes{DAV: repeat})
		client := &harness.Client{URL: start(t, proxytest.Options{Nodes: []string{a, b}}).URL}
		client.DAV(t, "PROPFIND", "/", "").Want(t, 200)
		stop()
		content := strings.Repeat("content ", 10_000)
		for range 8 {
			if got := client.Do(t, "PUT", "/dav/Home/a", []byte(content)).Want(t, 200).Text(); got != content {
				t.Fatalf("%d of %d bytes arrived", len(got), len(content))
			}
		}
	})
}

func TestTheLogsHoldNoNameAndNoLink(t *testing.T) {
	eachProxy(t, func(t *testing.T, start func(testing.TB, proxytest.Options) proxytest.Proxy) {
		broken := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
		naming := http.RedirectHandler("/signin?next=SECRET", http.StatusCreated)
		node, _ := startNode(t, httpserver.Options{}, httpserver.Routes{DAV: broken, Links: broken, API: broken, Sync: broken, Console: broken, SCIM: naming})
		proxy := start(t, proxytest.Options{Nodes: []string{node}})
		client := &harness.Client{URL: proxy.URL}
		paths := []string{"/dav/Home/SECRET.docx", "/signin/reset?token=SECRET", "/edit/SECRET/a.docx", "/index.php/login/v2/flow/SECRET", "/api/v1/search?q=SECRET"}
		for _, path := range paths {
			client.Do(t, "POST", path, []byte("SECRET"), "Referer", proxy.URL+path, "Destination", proxy.URL+path).Want(t, 502)
		}
		client.Do(t, "DELETE", "/scim/SECRET", nil).Want(t, 201)
		harness.Eventually(t, "the requests are logged", func() bool {
			return strings.Count(proxy.Log(t), "POST") >= len(paths) && strings.Contains(proxy.Log(t), "DELETE")
		})
		if logged := proxy.Log(t); strings.Contains(logged, "SECRET") {
			t.Errorf("the logs hold:\n%s", logged)
		}
	})
}

func TestCaddyKeepsNodesThatLackOnlyTheBlobStore(t *testing.T) {
	t.Parallel()
	var databaseDown atomic.Bool
	var asked atomic.Int32
	node, _ := startNode(t, httpserver.Options{}, httpserver.Routes{DAV: repeat, Checks: []httpserver.Check{
		{Name: "the blob store", Key: "blobs", Ping: func(context.Context) error { asked.Add(1); return errors.New("down") }},
		{Name: "the database", Ping: func(context.Context) error {
			return map[bool]error{true: errors.New("down")}[databaseDown.Load()]
		}},
	}})
	proxy := proxytest.Caddy(t, proxytest.Options{Nodes: []string{node},
		Edits: []string{"health_interval 5s", "health_interval 100ms\nhealth_timeout 1m", "lb_try_duration 10s", ""}})
	client := &harness.Client{URL: proxy.URL}
	harness.Eventually(t, "Caddy has had an answer", func() bool { return asked.Load() > 1 })
	client.DAV(t, "PROPFIND", "/Home", "").Want(t, 200)
	client.Do(t, "GET", "/readyz", nil).WantCause(t, 503, "the blob store")

	databaseDown.Store(true)
	harness.Eventually(t, "the node is out, and clients are told to wait", func() bool {
		answer := client.DAV(t, "PROPFIND", "/Home", "")
		return answer.Status == http.StatusServiceUnavailable && answer.Header.Get("Retry-After") != ""
	})
}
