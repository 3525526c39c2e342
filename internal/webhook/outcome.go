package webhook

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/db"
)

const (
	// maxRetryAfter bounds how long a receiver puts off one delivery, and maxPause all of them.
	maxRetryAfter = 24 * time.Hour
	maxPause      = time.Hour
)

// outcome is how an attempt ended.
type outcome struct {
	status     int // 0 without an answer
	retryAfter time.Duration
	failure    error
}

func outcomeOf(response *http.Response, now time.Time) outcome {
	o := outcome{status: response.StatusCode}
	switch o.status / 100 {
	case 2:
		return o
	case 3:
		o.failure = errors.New("the receiver answered with a redirect, which is not followed")
	default:
		o.failure = fmt.Errorf("the receiver answered %d", o.status)
	}
	header := response.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(header, 10, 31); err == nil || errors.Is(err, strconv.ErrRange) {
		o.retryAfter = time.Duration(seconds) * time.Second
	} else if date, err := http.ParseTime(header); err == nil {
		o.retryAfter = date.Sub(now)
	}
	o.retryAfter = min(max(o.retryAfter, 0), maxRetryAfter)
	return o
}

// heed does what an answer asks for all of the application's deliveries, unless its callback has changed meanwhile.
func (s *Service) heed(ctx context.Context, a app, at attempt, o outcome) (err error) {
	switch {
	case o.status == http.StatusGone:
		err = db.InTx(ctx, s.Pool, func(ctx context.Context, tx pgx.Tx) error { return stop(ctx, tx, a, at.URL) })
	case o.retryAfter > 0 && (o.status == http.StatusTooManyRequests || o.status == http.StatusServiceUnavailable):
		_, err = s.Pool.Exec(ctx, `UPDATE apps SET callback_paused_until = greatest(callback_paused_until, now() + $3::interval)
			WHERE id = $1 AND callback_url = $2`, a.ID, at.URL, min(o.retryAfter, maxPause))
	}
	return err
}

func stop(ctx context.Context, tx pgx.Tx, a app, callback string) error {
	entry := audit.Entry{TenantID: a.Tenant, Action: actionStop, Outcome: audit.Success}
	entry.Details.SubjectID, entry.Details.Reason = a.ID, "the receiver answered 410"
	err := tx.QueryRow(ctx, `UPDATE apps SET callback_gone_at = now() WHERE id = $1 AND callback_url = $2 AND callback_gone_at IS NULL RETURNING name`,
		a.ID, callback).Scan(&entry.Target)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return nil
	case err != nil:
		return err
	}
	return audit.Write(ctx, tx, entry)
}
