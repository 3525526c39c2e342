package jobs

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"simpan/internal/testenv"
)

func TestFailuresDoubleThePause(t *testing.T) {
	t.Parallel()
	pool := testenv.Pool(t)
	// The pause is taken within the statement that sets it, so that no clock matters.
	_, err := pool.Exec(t.Context(), `ALTER TABLE job_schedule ADD pause interval;
		CREATE FUNCTION note_pause() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.pause = NEW.due_at - now(); RETURN NEW; END';
		CREATE TRIGGER note_pause BEFORE INSERT OR UPDATE ON job_schedule FOR EACH ROW EXECUTE FUNCTION note_pause()`)
	testenv.Must(t, err)
	failure := errors.New("failed")
	// Each turn has a Job of its own, as on another node or after a restart.
	turn := func(outcome error, want time.Duration) {
		t.Helper()
		_, err := pool.Exec(t.Context(), `UPDATE job_schedule SET due_at = now() - interval '1 day'`)
		testenv.Must(t, err)
		ctx, shutDown := context.WithCancel(t.Context())
		defer shutDown()
		err = Job{Name: "job", Every: 10 * time.Minute, Run: func(context.Context) error {
			if errors.Is(outcome, context.Canceled) {
				shutDown()
			}
			return outcome
		}}.turn(ctx, pool)
		var pause time.Duration
		testenv.Must(t, pool.QueryRow(t.Context(), `SELECT pause FROM job_schedule`).Scan(&pause))
		if !errors.Is(err, outcome) || pause != want {
			t.Fatalf("got %v and a pause of %v, want %v and %v", err, pause, outcome, want)
		}
	}
	turn(failure, time.Minute)
	turn(failure, 2*time.Minute)
	turn(context.Canceled, lease)
	turn(failure, 4*time.Minute)
	turn(failure, 8*time.Minute)
	turn(failure, 10*time.Minute)
	_, err = pool.Exec(t.Context(), `UPDATE job_schedule SET failures = 100000`)
	testenv.Must(t, err)
	turn(failure, 10*time.Minute)
	turn(nil, 10*time.Minute)
	turn(failure, time.Minute)
}

func TestALastingFailureSlowsAJobForEveryNodeAndIsLoggedHourly(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		const outage = 150 * time.Minute
		var log strings.Builder
		ctx, stop := context.WithTimeout(zerolog.New(&log).WithContext(t.Context()), outage+time.Minute)
		defer stop()
		start, early, failed, passed := time.Now(), 0, 0, 0
		Job{Every: time.Second, EveryNode: true, Run: func(context.Context) error {
			if time.Since(start) >= outage {
				passed++
				return nil
			}
			if failed++; time.Since(start) < 10*time.Second {
				early++
			}
			return errors.New("failed")
		}}.repeat(ctx, nil)
		if logged := strings.Count(log.String(), "\n"); early != 10 || failed > 350 || passed < 30 || logged != 3 {
			t.Errorf("%d turns in the first 10 s, %d failures in all, %d turns in the minute after, %d log lines", early, failed, passed, logged)
		}
	})
}
