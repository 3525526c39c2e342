package proxy

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"time"

	"github.com/dustin/go-humanize"

	"simpan/internal/finding"
)

const (
	// continueTimeout is the wait for a proxy that says neither yes nor no to Expect: 100-continue.
	continueTimeout = 10 * time.Second
	// streamBytes is more than a proxy reads ahead, and less than any limits by default.
	streamBytes = 512 << 10
)

type zeros struct{}

func (zeros) Read(p []byte) (int, error) { clear(p); return len(p), nil }

// checkStreaming uploads without a length, as Finder does. If one arrives, the proxy has stored the whole body first.
func (c *client) checkStreaming(ctx context.Context) finding.Finding {
	const subject = "proxy.streaming"
	const change = "Have the proxy stream bodies: in nginx, proxy_request_buffering off and proxy_http_version 1.1."
	switch a := c.send(c.request(ctx, http.MethodPut, plainPath, io.LimitReader(zeros{}, streamBytes))); {
	case a.echo == nil:
		return finding.Failure(subject, "An upload of unknown length, as Finder sends them, gets "+a.String()+".", change)
	case a.echo.Received != streamBytes:
		return finding.Failure(subject, fmt.Sprintf("Of an upload of unknown length, %d of %d bytes arrive.", a.echo.Received, streamBytes), change)
	case a.echo.Length >= 0:
		return finding.Warning(subject, "The proxy stores an upload before it passes it on, which puts documents on its disk unencrypted.", change)
	}
	return finding.OK(subject, "Uploads stream through, also those of unknown length.")
}

// checkSize sends one upload, since some proxies count only what arrives. Larger ones are only announced.
func (c *client) checkSize(ctx context.Context, sent, most int64) finding.Finding {
	const subject = "proxy.size"
	const change = "Lift the proxy's limit: in nginx, client_max_body_size 0; in Caddy, a larger max_size; in Apache, LimitRequestBody 0. Simpan has its own."
	sent = max(min(sent, most), 1)
	r := c.request(ctx, http.MethodPut, plainPath, io.LimitReader(zeros{}, sent), "Expect", "100-continue")
	r.ContentLength = sent
	if a := c.send(r); a.echo == nil {
		return finding.Failure(subject, "An upload of "+size(sent)+" gets "+a.String()+".", change)
	} else if a.echo.Received != sent {
		return finding.Failure(subject, "Of an upload of "+size(sent)+", "+size(a.echo.Received)+" arrive.", change)
	}
	refused := int64(0)
	for length := most; length > sent && c.refusesLength(ctx, length); length /= 2 {
		refused = length
	}
	if refused > 0 {
		return finding.Warning(subject, "The proxy refuses an upload of "+size(refused)+", although Simpan takes "+size(most)+".", change)
	}
	return finding.OK(subject, "An upload of "+size(sent)+" arrives whole, and one of "+size(most)+" is not refused for its length.")
}

// refusesLength announces an upload, and hangs up when it is asked for the body.
func (c *client) refusesLength(ctx context.Context, length int64) bool {
	ctx, hangUp := context.WithTimeout(ctx, continueTimeout)
	defer hangUp()
	body, never := io.Pipe()
	context.AfterFunc(ctx, func() { never.CloseWithError(ctx.Err()) })
	r := c.request(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{Got100Continue: hangUp}), http.MethodPut, plainPath, body, "Expect", "100-continue")
	r.ContentLength = length
	return c.send(r).status == http.StatusRequestEntityTooLarge
}

func size(bytes int64) string { return humanize.IBytes(uint64(max(bytes, 0))) }
