package httpserver

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

const (
	checkTimeout = 3 * time.Second
	// verdictLife keeps a route that needs no sign-in from loading the stores.
	verdictLife = 500 * time.Millisecond
)

// Check is one thing that must work for the server to be ready.
type Check struct {
	Name string
	// Key, if set, lets a caller leave the check out, with ?exclude=KEY.
	Key  string
	Ping func(context.Context) error
}

func serveHealth(w http.ResponseWriter, _ *http.Request) { answerHealth(w, http.StatusOK, "ok\n") }

func answerHealth(w http.ResponseWriter, status int, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	fmt.Fprint(w, text)
}

type readiness struct {
	checks []Check
	log    zerolog.Logger

	mu       sync.Mutex // held while checking, so that callers share one round
	checked  time.Time
	failures []Check
}

func (re *readiness) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	excluded, failures := r.URL.Query()["exclude"], ""
	for _, check := range re.verdict(r.Context()) {
		if check.Key == "" || !slices.Contains(excluded, check.Key) {
			failures += check.Name + " is unavailable\n"
		}
	}
	if failures != "" {
		w.Header().Set("Retry-After", "5")
		answerHealth(w, http.StatusServiceUnavailable, failures)
		return
	}
	answerHealth(w, http.StatusOK, "ok\n")
}

// verdict returns the checks that fail.
func (re *readiness) verdict(ctx context.Context) []Check {
	re.mu.Lock()
	defer re.mu.Unlock()
	if time.Since(re.checked) < verdictLife {
		return re.failures
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), checkTimeout)
	defer cancel()
	failed := make([]Check, len(re.checks))
	var round sync.WaitGroup
	for i, check := range re.checks {
		round.Go(func() {
			if err := check.Ping(ctx); err != nil {
				re.log.Warn().Err(err).Str("check", check.Name).Msg("not ready")
				failed[i] = check
			}
		})
	}
	round.Wait()
	re.checked, re.failures = time.Now(), slices.DeleteFunc(failed, func(c Check) bool { return c.Ping == nil })
	return re.failures
}
