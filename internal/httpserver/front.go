package httpserver

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"runtime/debug"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/rs/zerolog"

	"simpan/internal/caller"
)

// front does for every request what no handler should have to.
type front struct {
	*Server
	router router
}

// exchange is one request and its answer.
type exchange struct {
	id     string
	began  time.Time
	area   area
	client netip.Addr
	user   uuid.UUID
	transfer
}

type exchangeKey struct{}

// SetUser names the authenticated user in the request's log line. Call it from
// the handler's goroutine. Outside a request it does nothing.
func SetUser(ctx context.Context, id uuid.UUID) {
	if e, ok := ctx.Value(exchangeKey{}).(*exchange); ok {
		e.user = id
	}
}

func (f *front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	e := &exchange{id: newRequestID(), began: time.Now()}
	ctx := f.opts.Log.With().Str("request_id", e.id).Logger().WithContext(r.Context())
	// A copy, so that net/http still sees the body it made and handles Expect: 100-continue.
	r = r.WithContext(context.WithValue(ctx, exchangeKey{}, e))
	var probe http.Handler
	if r.Header[ProbeHeader] != nil {
		probe = f.answerProbe(r, f.router.ProbeKey)
	}
	e.client = resolveClient(r, f.opts.TrustedProxies)
	id := []string{e.id}
	r.Header[caller.RequestIDHeader], w.Header()[caller.RequestIDHeader] = id, id
	e.moved = &f.moved
	e.watch(w, r, f.opts.StallTimeout)

	var handler http.Handler
	e.area, handler = f.router.route(r)
	if probe != nil {
		e.area, handler = areaAPI, probe
	}
	// A busy node must still be seen to be alive.
	if e.area != areaHealth {
		if f.limiter.acquire(e.client) {
			f.metrics.inFlight.Inc()
			defer f.metrics.inFlight.Dec()
			defer f.limiter.release(e.client)
		} else {
			f.metrics.overloads.Inc()
			handler = http.HandlerFunc(refuseOverload)
		}
	}
	defer func() { f.finish(e, r, recover()) }()
	handler.ServeHTTP(&e.transfer, r)
}

func refuseOverload(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Retry-After", "1")
	writeProblem(w, http.StatusServiceUnavailable, "the server is handling its limit of concurrent requests; try again shortly")
}

// finish records the request. After a panic it answers 500 or, if the answer
// has begun, breaks the connection so that it cannot pass for a whole one.
func (f *front) finish(e *exchange, r *http.Request, panicked any) {
	aborted := panicked != nil
	if aborted && panicked != http.ErrAbortHandler { //nolint:errorlint // net/http compares it so too
		f.metrics.panics.Inc()
		zerolog.Ctx(r.Context()).Error().Str("panic", fmt.Sprint(panicked)).Bytes("stack", debug.Stack()).Msg("handler panicked")
		if aborted = e.status != 0; !aborted {
			// A web application that may read answers may read this one.
			maps.DeleteFunc(e.Header(), func(name string, _ []string) bool {
				return name != "Vary" && !strings.HasPrefix(name, "Access-Control-")
			})
			e.Header().Set(caller.RequestIDHeader, e.id)
			writeProblem(&e.transfer, http.StatusInternalServerError, "internal error; the server's log has the cause under this request's id")
		}
	}
	e.end()
	if e.unread.Load() && !e.streamed { // HTTP/2 ends the stream alone
		drainOnClose(r.Context(), e.client)
	}
	switch {
	case e.status != 0:
	case aborted:
		e.status = http.StatusInternalServerError
	default:
		e.status = http.StatusOK
	}
	elapsed := time.Since(e.began)
	f.metrics.observe(e, r.Method, elapsed)
	f.log(e, r, elapsed, aborted)
	if aborted {
		panic(http.ErrAbortHandler)
	}
}

// log never writes a query string or a header that can hold a credential.
func (f *front) log(e *exchange, r *http.Request, elapsed time.Duration, aborted bool) {
	level := zerolog.InfoLevel
	switch {
	case aborted || e.status >= http.StatusInternalServerError:
		level = zerolog.WarnLevel
	case e.status == http.StatusOK && (e.area == areaHealth || e.area == areaMetrics):
		level = zerolog.DebugLevel
	}
	line := zerolog.Ctx(r.Context()).WithLevel(level)
	if line == nil {
		return
	}
	path := loggedPath(e.area, r)
	if e.area == areaDAV && f.opts.Log.GetLevel() == zerolog.DebugLevel {
		path = r.URL.Path
	}
	line.Str("method", shorten(r.Method)).Str("path", path).Int("status", e.status).
		Int64("bytes_in", e.received.Load()).Int64("bytes_out", e.sent).Dur("duration_ms", elapsed.Round(time.Microsecond)).
		Str("address", e.client.String()).Str("user_agent", shorten(r.UserAgent()))
	if e.user != uuid.Nil {
		line.Str("user_id", e.user.String())
	}
	if aborted {
		line.Bool("aborted", true)
	}
	line.Msg("request")
}

func shorten(text string) string { return text[:min(len(text), 160)] }

// newRequestID ignores any id the client sent, which could pass for another request's.
func newRequestID() string {
	var raw [12]byte
	binary.BigEndian.PutUint64(raw[:], rand.Uint64())
	binary.BigEndian.PutUint32(raw[8:], rand.Uint32())
	return hex.EncodeToString(raw[:])
}

func writeProblem(w http.ResponseWriter, status int, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(struct { // fails only if the client has gone
		Title  string `json:"title"`
		Status int    `json:"status"`
		Detail string `json:"detail"`
	}{http.StatusText(status), status, detail})
}
