package blobstore

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"simpan/internal/s3"
	"simpan/internal/s3/s3test"
)

// s3Behaviour answers a request, with the real server at hand.
type s3Behaviour func(w http.ResponseWriter, r *http.Request, server http.Handler)

// faultProxy stands between a store and the real S3 server.
type faultProxy struct{ behaviour atomic.Pointer[s3Behaviour] }

func (p *faultProxy) set(behaviour s3Behaviour) { p.behaviour.Store(&behaviour) }

func healthy(w http.ResponseWriter, r *http.Request, server http.Handler) { server.ServeHTTP(w, r) }

func reset(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }

func stall(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
	_, _ = io.Copy(io.Discard, r.Body)
	<-r.Context().Done()
}

func status(code int) s3Behaviour {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.WriteHeader(code)
	}
}

// first applies a behaviour to the first n requests that match, and counts all that do.
func first(n int32, matches func(*http.Request) bool, behaviour s3Behaviour) (s3Behaviour, *atomic.Int32) {
	seen := new(atomic.Int32)
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if matches(r) && seen.Add(1) <= n {
			behaviour(w, r, server)
		} else {
			server.ServeHTTP(w, r)
		}
	}, seen
}

func isGet(r *http.Request) bool { return r.Method == http.MethodGet }

func isPut(r *http.Request) bool { return r.Method == http.MethodPut }

func isCompletion(r *http.Request) bool {
	return r.Method == http.MethodPost && r.URL.Query().Has("uploadId")
}

// proxiedStores returns one store behind a proxy, and one that reaches the same objects directly.
func proxiedStores(t *testing.T, stallTime time.Duration) (proxy *faultProxy, proxied, direct *Store) {
	cfg := newBucketConfig(t)
	direct = openTestS3(t, cfg, "a", testTuning())
	proxy = &faultProxy{}
	proxy.set(healthy)
	cfg.Endpoint = s3test.Through(t, s3.Config{Endpoint: cfg.Endpoint}, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		(*proxy.behaviour.Load())(w, r, server)
	}).Endpoint
	proxied = openTestS3(t, cfg, "a", testTuning())
	proxied.backend.(*bucket).remote.Timing.Stall = stallTime
	return proxy, proxied, direct
}

func TestS3OutageIsUnavailableAndPasses(t *testing.T) {
	t.Parallel()
	for name, outage := range map[string]s3Behaviour{
		"reset": reset, "stall": stall, "503": status(http.StatusServiceUnavailable), "bare 404": status(http.StatusNotFound),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			proxy, store, direct := proxiedStores(t, 100*time.Millisecond)
			ref := put(t, direct, content(10))
			proxy.set(outage)
			store.backend.(*bucket).remote.Timing.Throttled = 0
			wantOutage(t, store, ref)
			wantBudgetFree(t, store.backend.(*bucket))
			proxy.set(healthy)
			store.backend.(*bucket).remote.Timing.Stall = time.Minute
			wantContent(t, store, ref, content(10))
			put(t, store, content(10))
		})
	}
}

// The bucket answers again by the time it is asked whether the object can really be missing.
func TestAnOutageThatHasJustEndedIsNoDamage(t *testing.T) {
	t.Parallel()
	proxy, store, direct := proxiedStores(t, time.Minute)
	ref := put(t, direct, content(10))
	once, _ := first(1, isGet, status(http.StatusNotFound))
	proxy.set(once)
	wantContent(t, store, ref, content(10))
}

func TestFullS3LeavesNothing(t *testing.T) {
	t.Parallel()
	proxy, store, _ := proxiedStores(t, time.Minute)
	full, _ := first(1000, isPut, status(http.StatusInsufficientStorage))
	proxy.set(full)
	for _, size := range []int{10, chunkSize, twoParts} {
		_, err := tryPut(t.Context(), store, content(size))
		wantError(t, err, ErrFull)
		wantNothingStored(t, store)
	}
}

func TestUploadSurvivesBriefFaults(t *testing.T) {
	t.Parallel()
	loseAnswer := func(_ http.ResponseWriter, r *http.Request, server http.Handler) {
		server.ServeHTTP(httptest.NewRecorder(), r)
		panic(http.ErrAbortHandler)
	}
	proxy, store, _ := proxiedStores(t, time.Minute)
	for name, c := range map[string]struct {
		size    int
		matches func(*http.Request) bool
		fault   s3Behaviour
	}{
		"pack answer lost":       {10, isPut, loseAnswer},
		"single put refused":     {chunkSize, isPut, status(http.StatusServiceUnavailable)},
		"part reset":             {twoParts, isPut, reset},
		"completion answer lost": {twoParts, isCompletion, loseAnswer},
	} {
		t.Run(name, func(t *testing.T) {
			behaviour, seen := first(1, c.matches, c.fault)
			proxy.set(behaviour)
			data := content(c.size)
			wantContent(t, store, put(t, store, data), data)
			if seen.Load() < 2 {
				t.Error("the request was not repeated")
			}
		})
	}
}

// Some servers tell a repeated completion that the upload does not exist.
func TestNoSuchUploadIsSuccessOnlyIfTheObjectExists(t *testing.T) {
	t.Parallel()
	proxy, store, _ := proxiedStores(t, time.Minute)
	data := content(twoParts)
	for _, completed := range []bool{false, true} {
		behaviour, _ := first(1, isCompletion, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if completed {
				server.ServeHTTP(httptest.NewRecorder(), r)
			}
			w.WriteHeader(http.StatusNotFound)
			_, _ = io.WriteString(w, "<Error><Code>NoSuchUpload</Code></Error>")
		})
		proxy.set(behaviour)
		if ref, err := tryPut(t.Context(), store, data); completed {
			must(t, err)
			wantContent(t, store, ref, data)
		} else {
			wantError(t, err, ErrUnavailable)
			wantNothingStored(t, store)
		}
	}
}

func TestBodyChangedOnTheWayIsNotAcknowledged(t *testing.T) {
	t.Parallel()
	proxy, store, _ := proxiedStores(t, time.Minute)
	garble, _ := first(1000, isPut, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		body, _ := io.ReadAll(r.Body)
		if len(body) > 0 {
			body[len(body)/2] ^= 1
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		server.ServeHTTP(w, r)
	})
	proxy.set(garble)
	for _, size := range []int{10, chunkSize, twoParts} {
		_, err := tryPut(t.Context(), store, content(size))
		wantError(t, err, ErrUnavailable)
	}
}

// breakAfter sends the first bytes of the real answer and then misbehaves.
func breakAfter(n int, then s3Behaviour) s3Behaviour {
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		answer := httptest.NewRecorder()
		server.ServeHTTP(answer, r)
		for name, values := range answer.Header() {
			w.Header()[name] = values
		}
		w.WriteHeader(answer.Code)
		_, _ = w.Write(answer.Body.Next(n))
		_ = http.NewResponseController(w).Flush()
		then(w, r, server)
	}
}

func TestBrokenDownloadResumes(t *testing.T) {
	t.Parallel()
	proxy, store, direct := proxiedStores(t, time.Second)
	data := content(4 * chunkSize)
	ref := put(t, direct, data)
	for breaks, fault := range map[int32]s3Behaviour{1: stall, maxResumes: reset} {
		behaviour, seen := first(breaks, isGet, breakAfter(100_001, fault))
		proxy.set(behaviour)
		wantContent(t, store, ref, data)
		if seen.Load() <= breaks {
			t.Errorf("%d requests for %d breaks", seen.Load(), breaks)
		}
	}

	behaviour, _ := first(1000, isGet, breakAfter(100_001, reset))
	proxy.set(behaviour)
	got, err := tryRead(t.Context(), store, ref, 0, ref.Size)
	wantError(t, err, ErrUnavailable)
	if !bytes.HasPrefix(data, got) {
		t.Error("wrong bytes came out")
	}
}

func TestRangeIsOneExactRequest(t *testing.T) {
	t.Parallel()
	proxy, store, direct := proxiedStores(t, time.Minute)
	ref := put(t, direct, content(chunkSize))
	ranges := make(chan string, 10)
	proxy.set(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		ranges <- r.Header.Get("Range")
		server.ServeHTTP(w, r)
	})
	_, err := tryRead(t.Context(), store, ref, payloadSize, payloadSize)
	must(t, err)
	if got := <-ranges; got != "bytes=65568-131135" || len(ranges) > 0 {
		t.Errorf("asked for %q and %d more", got, len(ranges))
	}

	whole := storedBytes(t, direct, ref.Object)
	proxy.set(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		r.Header.Del("Range")
		http.ServeContent(w, r, "", time.Now(), bytes.NewReader(whole))
	})
	_, err = tryRead(t.Context(), store, ref, payloadSize, 1)
	wantError(t, err, ErrUnavailable)
}
