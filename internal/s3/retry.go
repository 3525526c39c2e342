package s3

import (
	"context"
	"crypto/tls"
	"errors"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"
)

// quickAttempts is how often minio-go tries each request, with at most 0.6 s of pauses in all.
const quickAttempts = 3

// Timing says how long requests wait for a server in trouble.
type Timing struct {
	// Stall is the silence after which an attempt is given up.
	Stall time.Duration
	// Throttled is how long any request is repeated while the server asks for less haste.
	Throttled time.Duration
	// Patient is how long a request made [Patiently] is repeated, also through an outage.
	Patient time.Duration
}

// DefaultTiming is what a new [Bucket] has.
func DefaultTiming() Timing {
	return Timing{Stall: 4 * time.Second, Throttled: 10 * time.Second, Patient: 90 * time.Second}
}

type patientKey struct{}

// Patiently is for requests whose failure would waste much work, such as the parts of an upload.
func Patiently(ctx context.Context) context.Context {
	return context.WithValue(ctx, patientKey{}, true)
}

// Do makes a request, and repeats it for as long as [Timing] allows, counted from its first failure.
func (b *Bucket) Do(ctx context.Context, request func() error) error {
	limit, passing := b.Timing.Throttled, throttled
	if ctx.Value(patientKey{}) != nil {
		limit, passing = b.Timing.Patient, mayPass
	}
	err := request()
	deadline := time.Now().Add(limit)
	for pause := 200 * time.Millisecond; err != nil && passing(err) && time.Now().Before(deadline); pause = min(2*pause, 5*time.Second) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(pause/2+rand.N(pause), time.Until(deadline))):
		}
		err = request()
	}
	return b.explain(err)
}

// throttled tells a server that is up and busy from an outage, which a waiting client should hear of at once.
func throttled(err error) bool {
	response := Response(err)
	return response.StatusCode == http.StatusTooManyRequests || strings.HasPrefix(response.Code, "SlowDown") ||
		strings.Contains(response.Code, "Throttl") || response.Code == "RequestLimitExceeded"
}

func mayPass(err error) bool {
	switch response := Response(err); {
	case throttled(err), response.Code == "RequestTimeout", response.Code == "InternalError": // these can come with 200 or 400
		return true
	case response.StatusCode == 0 && response.Code == "":
		_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
		return !untrusted
	default:
		return response.StatusCode == http.StatusRequestTimeout ||
			response.StatusCode >= http.StatusInternalServerError && response.StatusCode != http.StatusInsufficientStorage && !Unsupported(err)
	}
}
