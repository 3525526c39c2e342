// Package client calls a Simpan server's API and its WebDAV drive.
package client

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
	"unicode"

	"simpan/internal/tlsfiles"
)

const (
	attempts     = 4
	firstPause   = 200 * time.Millisecond
	longestPause = time.Minute
)

// Client makes requests to one server with one token. It is safe for concurrent use.
type Client struct {
	address string
	token   string
	http    *http.Client
}

// New returns a client for an address from ParseAddress. The token may be empty, for signing in.
// caFile, if given, names the certificates to trust in place of the system's.
func New(address, token, caFile string) (*Client, error) {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost, transport.DisableCompression = 64, true
	if caFile != "" {
		roots, err := tlsfiles.Authority(caFile)
		if err != nil {
			return nil, err
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: roots}
	}
	// A redirect would carry a password or a document to a server that nobody named.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{address, token, &http.Client{Transport: transport, CheckRedirect: stay}}, nil
}

// ParseAddress gives a server's address one spelling. It also takes the drive's or the API's address.
func ParseAddress(text string) (string, error) {
	if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
		text = "https://" + text
	}
	u, err := url.Parse(text)
	stray := func(r rune) bool { return !unicode.IsPrint(r) || r == '%' } // it would not survive being saved and read again
	if err != nil || u.Hostname() == "" || strings.ContainsFunc(u.Host, stray) || u.Scheme != "http" && u.Scheme != "https" {
		return "", errors.New("the server's address must look like https://drive.example.org")
	}
	if u.User != nil {
		return "", errors.New("the server's address cannot hold a user or a password; use simpan login or SIMPAN_TOKEN")
	}
	usualPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), usualPort), nil
}

// Address is the server's scheme and host.
func (c *Client) Address() string { return c.address }

// Exposed reports whether requests cross a network unencrypted.
func (c *Client) Exposed() bool {
	u, err := url.Parse(c.address)
	if err != nil || u.Scheme == "https" || u.Hostname() == "localhost" {
		return false
	}
	ip, err := netip.ParseAddr(u.Hostname())
	return err != nil || !ip.IsLoopback()
}

// request is a call that can be made more than once.
type request struct {
	method, target string
	header         http.Header
	body           func() io.Reader
	length         int64
	// repeatable says that a second try does no harm if the first may have arrived.
	repeatable bool
}

// do returns an answer of 2xx, whose body the caller closes. It waits out a short outage or a rate limit.
func (c *Client) do(ctx context.Context, r request) (*http.Response, error) {
	for attempt, pause := 1, firstPause; ; attempt, pause = attempt+1, pause*2 {
		response, err := c.once(ctx, r)
		if ctx.Err() != nil && err != nil {
			return nil, ErrInterrupted
		}
		refusal, refused := errors.AsType[*Error](err)
		if err == nil || attempt == attempts || !c.worthRepeating(r, err) {
			return response, err
		}
		wait := pause
		if refused {
			wait = max(wait, refusal.retryAfter)
		}
		select {
		case <-ctx.Done():
			return nil, ErrInterrupted
		case <-time.After(wait):
		}
	}
}

func (c *Client) worthRepeating(r request, err error) bool {
	if refusal, ok := errors.AsType[*Error](err); ok {
		limited := refusal.Status == http.StatusTooManyRequests && c.token != "" // a sign-in is not tried again unasked
		return refusal.retryAfter <= longestPause && (limited || r.repeatable && refusal.isOutage())
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return r.repeatable && errors.Is(err, ErrUnreachable) && !untrusted && !errors.Is(err, http.ErrSchemeMismatch)
}

func (c *Client) once(ctx context.Context, r request) (*http.Response, error) {
	source := &watchedReader{}
	var body io.Reader
	if r.length > 0 {
		source.from, body = r.body(), source
	}
	out, err := http.NewRequestWithContext(ctx, r.method, c.address+r.target, body)
	if err != nil {
		return nil, err
	}
	if out.ContentLength = r.length; r.header != nil {
		out.Header = r.header.Clone()
	}
	out.Header.Set("User-Agent", "simpan-cli")
	if c.token != "" {
		out.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(out)
	if err != nil {
		if local := source.failure.Load(); local != nil {
			return nil, *local
		}
		return nil, c.unreachable(err)
	}
	if response.StatusCode/100 != 2 {
		defer response.Body.Close()
		return nil, errorFrom(response)
	}
	return response, nil
}

// finish is do for an answer whose body says nothing.
func (c *Client) finish(ctx context.Context, r request) error {
	response, err := c.do(ctx, r)
	if err != nil {
		return err
	}
	_, _ = io.Copy(io.Discard, response.Body) // so that the connection is used again
	return response.Body.Close()
}
