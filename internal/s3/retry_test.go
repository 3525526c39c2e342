package s3

import (
	"context"
	"errors"
	"io"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/minio/minio-go/v7"
)

func TestHowLongAFailureIsOutlasted(t *testing.T) {
	t.Parallel()
	const brief, long = 10 * time.Second, 90 * time.Second
	answer := func(status int, code string) error { return minio.ErrorResponse{StatusCode: status, Code: code} }
	for _, c := range []struct {
		failure          error
		plain, patiently time.Duration
	}{
		{answer(http.StatusServiceUnavailable, "SlowDown"), brief, long},
		{answer(http.StatusServiceUnavailable, "SlowDownWrite"), brief, long},
		{answer(http.StatusTooManyRequests, "429 Too Many Requests"), brief, long},
		{answer(http.StatusServiceUnavailable, "503 Service Unavailable"), 0, long},
		{answer(http.StatusOK, "InternalError"), 0, long},
		{answer(http.StatusBadRequest, "RequestTimeout"), 0, long},
		{io.ErrUnexpectedEOF, 0, long},
		{answer(http.StatusForbidden, "AccessDenied"), 0, 0},
		{answer(http.StatusNotFound, "NoSuchUpload"), 0, 0},
		{answer(http.StatusInsufficientStorage, "XMinioStorageFull"), 0, 0},
		{answer(http.StatusNotImplemented, "NotImplemented"), 0, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := Bucket{Timing: DefaultTiming()}
			for ctx, want := range map[context.Context]time.Duration{t.Context(): c.plain, Patiently(t.Context()): c.patiently} {
				start, requests := time.Now(), 0
				err := b.Do(ctx, func() error { requests++; return c.failure })
				if !errors.Is(err, c.failure) || time.Since(start) != want || requests > 45 {
					t.Errorf("%#v gave %v after %v and %d requests, want %v", c.failure, err, time.Since(start), requests, want)
				}
			}
		})
	}
}

func TestWaitingEndsWithItsContext(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(Patiently(t.Context()), time.Second)
		defer cancel()
		start, b := time.Now(), Bucket{Timing: DefaultTiming()}
		if err := b.Do(ctx, func() error { return io.EOF }); !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != time.Second {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
	})
}
