package audit

import (
	"context"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/rs/zerolog"

	"simpan/internal/db"
	"simpan/internal/fault"
)

const (
	flushEvery = 250 * time.Millisecond
	maxPending = 20_000
)

// Recorder writes the entries that have no transaction to commit with: reads and refusals.
type Recorder struct {
	pool *pgxpool.Pool

	flushing sync.Mutex // held across a write, so that Flush returns only when earlier entries are stored
	mu       sync.Mutex // guards pending
	pending  []Entry
}

// NewRecorder returns a recorder. Entries given to Later wait for Run or Flush.
func NewRecorder(pool *pgxpool.Pool) *Recorder { return &Recorder{pool: pool} }

// Now stores an entry before it returns.
func (r *Recorder) Now(ctx context.Context, e Entry) error {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	return Write(ctx, r.pool, e)
}

// Later stores an entry within a second. It fails when too many are waiting, and then
// the action must not go ahead.
func (r *Recorder) Later(e Entry) error {
	e.At = time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.pending) >= maxPending {
		return fault.Outage("the audit log", nil)
	}
	r.pending = append(r.pending, e)
	return nil
}

// Refused records that e ended in err, and returns err. It records nothing for success,
// or for a thing that simply is not there.
func (r *Recorder) Refused(ctx context.Context, e Entry, err error) error {
	if err == nil {
		return nil
	}
	f := fault.Of(err)
	e.Outcome, e.Details.Reason = Failed, f.Message
	switch f.Kind {
	case fault.NotFound, fault.NotAllowed:
		return err
	case fault.Hidden:
		// Written in the background, so that the time of the answer does not tell hidden from absent.
		e.Outcome, e.Details.Reason = Denied, "hidden from this user"
	case fault.Denied, fault.Locked, fault.Unauthenticated, fault.Throttled:
		e.Outcome = Denied
	default:
	}
	waits := f.Kind == fault.Hidden || f.Kind == fault.Unavailable
	if (waits || r.Now(ctx, e) != nil) && r.Later(e) != nil {
		zerolog.Ctx(ctx).Error().Str("action", string(e.Action)).Msg("a refusal could not be recorded")
	}
	return err
}

// Flush stores the waiting entries. If it cannot, they go on waiting.
func (r *Recorder) Flush(ctx context.Context) error {
	r.flushing.Lock()
	defer r.flushing.Unlock()
	r.mu.Lock()
	entries := r.pending
	r.mu.Unlock()
	if len(entries) == 0 {
		return nil
	}
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	if err := Write(ctx, r.pool, entries...); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pending = append([]Entry(nil), r.pending[len(entries):]...)
	return nil
}

// Run flushes until ctx ends, and once more then.
func (r *Recorder) Run(ctx context.Context) {
	ticker := time.NewTicker(flushEvery)
	defer ticker.Stop()
	for failing, running := false, true; running; {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			running = false
		}
		err := r.Flush(ctx)
		if err != nil && (!failing || !running) {
			zerolog.Ctx(ctx).Error().Err(err).Msg("audit entries are waiting for the database")
		}
		failing = err != nil
	}
}
