package webhook

import (
	"net/http"
	"testing"
	"time"
)

func TestRetryAfter(t *testing.T) {
	now := time.Date(2026, 3, 2, 1, 0, 0, 0, time.UTC)
	for header, want := range map[string]time.Duration{
		"": 0, "soon": 0, "-5": 0, "120": 2 * time.Minute, "99999999999999999999": maxRetryAfter,
		"Mon, 02 Mar 2026 01:30:00 GMT": 30 * time.Minute, "Sun, 01 Mar 2026 01:30:00 GMT": 0, "Fri, 31 Dec 9999 23:59:59 GMT": maxRetryAfter,
	} {
		response := &http.Response{StatusCode: http.StatusTooManyRequests, Header: http.Header{"Retry-After": {header}}}
		if got := outcomeOf(response, now); got.retryAfter != want || got.failure == nil {
			t.Errorf("%q: got %+v, want %v", header, got, want)
		}
	}
}
