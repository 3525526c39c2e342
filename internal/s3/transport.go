package s3

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"sync"
	"time"
)

// Bulk multiplies the stall time for requests that a healthy server may sit on.
const Bulk = 4

var errStalled = errors.New("the S3 server stopped responding")

type slowKey struct{}

// Slow allows requests a multiple of the stall time.
func Slow(ctx context.Context, multiple int) context.Context {
	return context.WithValue(ctx, slowKey{}, multiple)
}

type headerKey struct{}

// Observe has the header of each answer stored in header, for what minio-go does not pass on. It suits one request at a time.
func Observe(ctx context.Context, header *http.Header) context.Context {
	return context.WithValue(ctx, headerKey{}, header)
}

type bodyKey struct{}

// Record is [Observe] for as much of the last answer's body as was read.
func Record(ctx context.Context, body *bytes.Buffer) context.Context {
	return context.WithValue(ctx, bodyKey{}, body)
}

// transport ends a request when the server makes no progress, however long a
// request that does progress takes.
type transport struct {
	base   *http.Transport
	timing *Timing
}

func newTransport(timing *Timing) *transport {
	return &transport{timing: timing, base: &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         dialWith(&net.Dialer{Timeout: timing.Stall}),
		TLSHandshakeTimeout: timing.Stall,
		MaxIdleConnsPerHost: 128,
		IdleConnTimeout:     15 * time.Second,
		DisableCompression:  true,
	}}
}

func (t *transport) RoundTrip(request *http.Request) (*http.Response, error) {
	limit := t.timing.Stall
	if multiple, ok := request.Context().Value(slowKey{}).(int); ok {
		limit *= time.Duration(multiple)
	}
	ctx, cancel := context.WithCancelCause(request.Context())
	stalled := func() { cancel(errStalled) }
	sending := time.AfterFunc(limit, stalled)
	request = request.WithContext(ctx)
	answered := make(chan struct{})
	body := &requestBody{ReadCloser: request.Body, timer: sending, limit: limit, answered: answered}
	if request.Body != nil && request.Body != http.NoBody {
		request.Body = body
	}
	end := func(cause error) { cancel(cause); body.retire() }
	response, err := t.base.RoundTrip(request)
	close(answered)
	sending.Stop()
	if err != nil {
		end(nil)
		return nil, err
	}
	if header, ok := ctx.Value(headerKey{}).(*http.Header); ok {
		*header = response.Header
	}
	if record, ok := ctx.Value(bodyKey{}).(*bytes.Buffer); ok {
		record.Reset()
		response.Body = struct {
			io.Reader
			io.Closer
		}{io.TeeReader(response.Body, record), response.Body}
	}
	receiving := time.AfterFunc(limit, stalled)
	receiving.Stop()
	response.Body = &responseBody{body: response.Body, timer: receiving, limit: limit, cancel: end}
	return response, nil
}

// requestBody takes each read as proof that the last one was sent.
type requestBody struct {
	io.ReadCloser
	timer    *time.Timer
	limit    time.Duration
	answered <-chan struct{}

	mu      sync.Mutex
	retired bool
}

// retire ends reading. net/http may go on after the request has, and a retry rewinds the same reader.
func (b *requestBody) retire() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.retired = true
}

func (b *requestBody) Read(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.retired {
		return 0, http.ErrBodyReadAfterClose
	}
	select {
	case <-b.answered:
	default:
		b.timer.Reset(b.limit)
	}
	return b.ReadCloser.Read(p)
}

// responseBody times only the reads, so a slow consumer is not blamed on the server.
type responseBody struct {
	body   io.ReadCloser
	timer  *time.Timer
	limit  time.Duration
	cancel context.CancelCauseFunc
}

func (b *responseBody) Read(p []byte) (int, error) {
	b.timer.Reset(b.limit)
	defer b.timer.Stop()
	return b.body.Read(p)
}

func (b *responseBody) Close() error {
	defer b.cancel(nil)
	return b.body.Close()
}
