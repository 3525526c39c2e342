package db

import (
	"context"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Lock is held by one node at a time, for as long as its connection lasts. That connection is outside
// the pool, and a query that succeeds on it shows that the lock is still held.
type Lock struct{ *pgx.Conn }

// TryLock takes the lock of this name, or returns nil if another has it. A holder that
// makes no query on it for the time of silence, as when its machine is cut off, loses it.
func TryLock(ctx context.Context, pool *pgxpool.Pool, name string, silence time.Duration) (*Lock, error) {
	ctx, cancel := Detach(ctx)
	defer cancel()
	pooled, err := pool.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	var taken bool
	err = pooled.QueryRow(ctx, `SELECT CASE WHEN pg_try_advisory_lock(hashtextextended($1, 0))
		THEN set_config('idle_session_timeout', $2, false) IS NOT NULL ELSE false END`,
		name, strconv.FormatInt(silence.Milliseconds(), 10)).Scan(&taken)
	if err == nil && !taken {
		pooled.Release()
		return nil, nil
	}
	lock := &Lock{pooled.Hijack()}
	if err != nil {
		lock.Release(ctx)
		return nil, err
	}
	return lock, nil
}

// Release gives up the lock and its connection.
func (l *Lock) Release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_, _ = l.Exec(ctx, `SELECT pg_advisory_unlock_all()`) // closing frees it too, but only some time later
	_ = l.Close(ctx)
}
