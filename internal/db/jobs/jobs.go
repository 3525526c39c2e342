// Package jobs runs periodic background work. What there is to do lives in each subject's own tables.
package jobs

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/rs/zerolog"
)

const (
	lease      = time.Minute
	maxPolling = time.Minute
	firstRetry = time.Minute
	// maxSlowing bounds the pause of a failing job that runs on every node.
	maxSlowing  = 30 * time.Second
	remindEvery = time.Hour
)

// Job is work that recurs. Run must be safe to cut short, and to overlap with itself after a lost lease.
type Job struct {
	Name  string
	Every time.Duration
	// EveryNode runs the job on all nodes with no schedule in the database. It suits work
	// that recurs within seconds and claims its own rows. Failures slow it only a little,
	// since the cause may be a single row: such a job puts off what failed by itself.
	EveryNode bool
	Run       func(context.Context) error
}

// Run runs the jobs until ctx ends. Unless a job is for every node, one node takes each turn,
// and its schedule outlasts restarts.
func Run(ctx context.Context, pool *pgxpool.Pool, jobs ...Job) {
	var running sync.WaitGroup
	for _, job := range jobs {
		running.Go(func() { job.repeat(ctx, pool) })
	}
	running.Wait()
}

func (j Job) repeat(ctx context.Context, pool *pgxpool.Pool) {
	var failingSince, loggedAt time.Time
	var logged string
	for {
		if err := j.turn(ctx, pool); err == nil {
			failingSince, logged = time.Time{}, ""
		} else if ctx.Err() == nil {
			failingSince = cmp.Or(failingSince, time.Now())
			// A job that fails every second in an outage is logged once an hour.
			if err.Error() != logged || time.Since(loggedAt) >= remindEvery {
				logged, loggedAt = err.Error(), time.Now()
				zerolog.Ctx(ctx).Error().Err(err).Str("job", j.Name).Msg("background job failed")
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(j.pause(failingSince)):
		}
	}
}

// pause is a tenth of the time for which a job for every node has been failing, so that it is back soon after a short outage.
// Other jobs only look whether they are due.
func (j Job) pause(failingSince time.Time) time.Duration {
	switch {
	case !j.EveryNode:
		return min(j.Every, maxPolling)
	case failingSince.IsZero():
		return j.Every
	}
	return max(j.Every, min(time.Since(failingSince)/10, maxSlowing))
}

func (j Job) turn(ctx context.Context, pool *pgxpool.Pool) error {
	if j.EveryNode {
		return j.Run(ctx)
	}
	claimed, err := pool.Exec(ctx, `
		INSERT INTO job_schedule AS s (name, due_at, failures) VALUES ($1, now() + $2::interval, 0)
		ON CONFLICT (name) DO UPDATE SET due_at = excluded.due_at WHERE s.due_at <= now()`, j.Name, lease)
	if err != nil || claimed.RowsAffected() == 0 {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- j.Run(ctx) }()
	for {
		select {
		case err := <-done:
			return errors.Join(err, j.reschedule(ctx, pool, err != nil))
		case <-time.After(lease / 3):
			// If this fails, at worst another node joins in.
			_, _ = pool.Exec(ctx, `UPDATE job_schedule SET due_at = now() + $2::interval WHERE name = $1`, j.Name, lease)
		}
	}
}

// reschedule doubles the pause with each failure in a row, since a job that fails late has done costly work for nothing.
func (j Job) reschedule(ctx context.Context, pool *pgxpool.Pool, failed bool) error {
	if ctx.Err() != nil {
		return nil // a shutdown is no failure; the job is due again when the lease ends
	}
	_, err := pool.Exec(ctx, `UPDATE job_schedule SET failures = CASE WHEN $2 THEN failures + 1 ELSE 0 END,
			due_at = now() + CASE WHEN $2 THEN least($3::interval * 2 ^ least(failures, 20), $4::interval) ELSE $4 END
		WHERE name = $1`, j.Name, failed, firstRetry, j.Every)
	return err
}
