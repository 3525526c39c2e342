package blobstore

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"sync"
	"time"
)

// bulkPatience multiplies the stall time for requests that a healthy server may sit on.
const bulkPatience = 4

var errStalled = errors.New("the S3 server stopped responding")

type patienceKey struct{}

func withPatience(ctx context.Context, multiple int) context.Context {
	return context.WithValue(ctx, patienceKey{}, multiple)
}

// transport ends a request when the server makes no progress, however long a
// request that does progress takes.
type transport struct {
	base  *http.Transport
	stall time.Duration
}

func newTransport(stall time.Duration) *transport {
	return &transport{stall: stall, base: &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         dialWith(&net.Dialer{Timeout: stall}),
		TLSHandshakeTimeout: stall,
		MaxIdleConnsPerHost: 128,
		IdleConnTimeout:     15 * time.Second,
		DisableCompression:  true,
	}}
}

func (t *transport) RoundTrip(request *http.Request) (*http.Response, error) {
	limit := t.stall
	if multiple, ok := request.Context().Value(patienceKey{}).(int); ok {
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
