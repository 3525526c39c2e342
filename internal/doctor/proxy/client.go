package proxy

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"simpan/internal/httpserver"
)

// client sends probes to one origin, over HTTP/1.1 as most WebDAV clients do. It follows no redirect.
type client struct {
	origin    url.URL
	key       httpserver.ProbeKey
	transport *http.Transport
}

func newClient(origin url.URL, key httpserver.ProbeKey) *client {
	return &client{origin, key, &http.Transport{
		// The certificate is judged apart, so that a bad one hides no other fault. A probe holds no credential.
		TLSClientConfig:    &tls.Config{InsecureSkipVerify: true}, //nolint:gosec // see above
		DisableCompression: true, ExpectContinueTimeout: continueTimeout,
	}}
}

// answer is what came back to a probe.
type answer struct {
	status int
	header http.Header
	tls    *tls.ConnectionState
	// local is this end of the connection.
	local netip.AddrPort
	// echo is nil unless Simpan's answer came through, unencoded.
	echo *httpserver.Echo
	err  error
}

func (c *client) address(path string) string {
	u := c.origin
	u.Path = path
	return u.String()
}

// request takes headers as pairs of name and value.
func (c *client) request(ctx context.Context, method, path string, body io.Reader, headers ...string) *http.Request {
	r, _ := http.NewRequestWithContext(ctx, method, c.address(path), body) // the origin has been parsed already
	r.Header.Set("User-Agent", "Simpan-Doctor")
	r.Header.Set(httpserver.ProbeHeader, c.key.Pass(time.Now()))
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	return r
}

func (c *client) ask(ctx context.Context, method, path string, headers ...string) answer {
	return c.send(c.request(ctx, method, path, nil, headers...))
}

func (c *client) send(r *http.Request) (a answer) {
	trace := &httptrace.ClientTrace{GotConn: func(got httptrace.GotConnInfo) { a.local, _ = netip.ParseAddrPort(got.Conn.LocalAddr().String()) }}
	response, err := c.transport.RoundTrip(r.WithContext(httptrace.WithClientTrace(r.Context(), trace)))
	if err != nil {
		a.err = err
		return a
	}
	defer func() { _ = response.Body.Close() }()
	a.status, a.header, a.tls = response.StatusCode, response.Header, response.TLS
	body, _ := io.ReadAll(io.LimitReader(response.Body, 1<<20)) // what breaks off does not decode
	if a.header.Get(httpserver.ProbeHeader) == httpserver.ProbeEchoed && json.Unmarshal(body, &a.echo) != nil {
		a.echo = nil
	}
	return a
}

func (a answer) timedOut() bool { return errors.Is(a.err, context.DeadlineExceeded) }

// refused reports whether a Simpan answered that has another key.
func (a answer) refused() bool {
	return a.header.Get(httpserver.ProbeHeader) == httpserver.ProbeRefused
}

// unaware reports whether a Simpan answered that did not take the request for a probe.
func (a answer) unaware() bool {
	const idLength = 24
	return a.header.Get(httpserver.ProbeHeader) == "" && a.status == http.StatusOK && len(a.header.Get("X-Request-Id")) == idLength
}

// String says what came in place of an echo.
func (a answer) String() string {
	switch {
	case a.timedOut():
		return "no answer in time"
	case a.err != nil:
		return a.err.Error()
	}
	text := strings.TrimSpace(fmt.Sprint(a.status, " ", http.StatusText(a.status)))
	if location, _, _ := strings.Cut(a.header.Get("Location"), "?"); location != "" {
		text += fmt.Sprintf(" to %.120s", location)
	}
	return text
}
