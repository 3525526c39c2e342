// Package db opens the PostgreSQL pool and runs transactions on it.
package db

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Querier is a pool, a connection or a transaction.
type Querier interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
	SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults
}

const (
	defaultMaxConns = 20
	connectTimeout  = 5 * time.Second
	// Timeout bounds one operation's database work, so that a stalled database gives an error.
	Timeout  = 2 * time.Minute
	attempts = 5
)

// Config reads a URL for a connection to the primary that does not hang on a silent server.
func Config(url string) (*pgx.ConnConfig, error) {
	config, err := poolConfig(url)
	if err != nil {
		return nil, err
	}
	return config.ConnConfig, nil
}

func poolConfig(url string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("database URL: %w", err)
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = connectTimeout
	}
	watchForSilence(&config.ConnConfig.Config)
	followPrimary(&config.ConnConfig.Config)
	return config, nil
}

// Open connects to the database. With maxConns 0 it uses a default.
// On this pool uuid.Nil is written as NULL, and NULL is read as uuid.Nil.
func Open(ctx context.Context, url string, maxConns int) (*pgxpool.Pool, error) {
	return OpenSchema(ctx, url, "", maxConns)
}

// OpenSchema is Open for one schema, whatever others are made later. That also binds
// any connection that is made from the pool's Config.
func OpenSchema(ctx context.Context, url, schema string, maxConns int) (*pgxpool.Pool, error) {
	config, err := poolConfig(url)
	if err != nil {
		return nil, err
	}
	config.MaxConns = defaultMaxConns
	if maxConns > 0 {
		config.MaxConns = int32(min(maxConns, 10_000))
	}
	config.MaxConnLifetimeJitter = 10 * time.Minute
	config.PingTimeout = connectTimeout
	if schema != "" {
		// A pooler would refuse it as a parameter of the connection.
		config.ConnConfig.AfterConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
			return conn.Exec(ctx, `SET search_path = `+pgx.Identifier{schema}.Sanitize()).Close()
		}
	}
	config.AfterConnect, config.PrepareConn = prepareConnection, isStillWritable
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	if err := pool.Ping(ctx); err != nil {
		pool.Close()
		return nil, fmt.Errorf("connect to the database: %w", err)
	}
	return pool, nil
}

// A commit must be durable whatever the server's default, and a node that dies mid-transaction must not
// hold its locks for long. Compiling a plan never pays for queries as short as ours.
const sessionSettings = `SELECT set_config('jit', 'off', false),
	set_config('idle_in_transaction_session_timeout', '2min', false),
	set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), false)`

// CommitWithoutWaiting is a statement after which its transaction does not wait for the disk. A crash of the database may lose it, whole.
const CommitWithoutWaiting = `SELECT set_config('synchronous_commit', 'off', true)`

func prepareConnection(ctx context.Context, conn *pgx.Conn) error {
	registerUUID(conn.TypeMap())
	noteWritable(conn.PgConn())
	_, err := conn.Exec(ctx, sessionSettings)
	return err
}

// Detach returns a context for work that must run to its end even if the client has gone.
// Cancelling a query would also cost the connection.
func Detach(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), Timeout)
}

// InTx runs fn in a transaction, again if it lost a deadlock. fn must not use the pool meanwhile.
func InTx(ctx context.Context, pool *pgxpool.Pool, fn func(ctx context.Context, tx pgx.Tx) error) error {
	ctx, cancel := Detach(ctx)
	defer cancel()
	for attempt := 1; ; attempt++ {
		err := pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error { return fn(ctx, tx) })
		if attempt == attempts || !RolledBack(err) {
			return err
		}
	}
}

// RolledBack reports whether PostgreSQL gave up a transaction that is safe to run again.
func RolledBack(err error) bool { return hasCode(err, "40001") || hasCode(err, "40P01") }

// LockTimedOut reports whether a statement gave up waiting for a lock.
func LockTimedOut(err error) bool { return hasCode(err, "55P03") }

// Violates reports whether err is the violation of one constraint.
func Violates(err error, constraint string) bool {
	pg, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pg.ConstraintName == constraint
}

// IsDuplicate reports whether err is a unique violation.
func IsDuplicate(err error) bool { return hasCode(err, "23505") }

// IsReferenced reports whether err is a foreign key violation.
func IsReferenced(err error) bool { return hasCode(err, "23503") }

// IsBadValue reports whether PostgreSQL could not take a value as its type.
func IsBadValue(err error) bool { return hasCode(err, "22") }

// hasCode takes an error code, or the two characters of a class of them.
func hasCode(err error, code string) bool {
	pg, ok := errors.AsType[*pgconn.PgError](err)
	return ok && strings.HasPrefix(pg.Code, code)
}

// OpenForLookups opens a second pool to the same database, for queries that always go by index.
// It plans each statement once, and never as a scan: a plan made while a table was nearly empty
// would otherwise stay in use while the table fills.
//
// Queries steer that one plan in two ways. A subquery that ends in OFFSET 0 or LIMIT 1 is not merged into the query
// around it, so under LATERAL it stays one index look-up for each row. And x BETWEEN v AND v, unlike x = v, keeps x
// in an ORDER BY, so the index that begins with x is chosen.
func OpenForLookups(ctx context.Context, like *pgxpool.Pool, maxConns int) (*pgxpool.Pool, error) {
	config := like.Config()
	if maxConns > 0 {
		config.MaxConns = int32(min(maxConns, 10_000))
	}
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		if err := prepareConnection(ctx, conn); err != nil {
			return err
		}
		_, err := conn.Exec(ctx, `SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET enable_bitmapscan = off;
			SET enable_mergejoin = off; SET enable_hashjoin = off; SET enable_memoize = off; SET max_parallel_workers_per_gather = 0`)
		return err
	}
	return pgxpool.NewWithConfig(ctx, config)
}
