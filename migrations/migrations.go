// Package migrations holds Simpan's database schema as numbered, embedded SQL.
package migrations

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

//go:embed *.sql
var files embed.FS

// Apply brings the database up to date. Nodes that start together take turns.
// It refuses a database that a newer Simpan has migrated.
func Apply(ctx context.Context, pool *pgxpool.Pool) (err error) {
	const retrySeconds, retries = 1, 3600
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(retrySeconds, retries))
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, connections(pool), files,
		goose.WithSessionLocker(locker), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, provider.Close()) }()

	sources := provider.ListSources()
	newest := sources[len(sources)-1].Version
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("migrate the database: %w", err)
	}
	stored, err := provider.GetDBVersion(ctx)
	if err != nil {
		return fmt.Errorf("read the schema version: %w", err)
	}
	if stored > newest {
		return fmt.Errorf("the database has schema version %d, but this Simpan knows only %d: run the newer Simpan", stored, newest)
	}
	return nil
}

// connections are apart from the pool, so that the session lock cannot stay behind in it. A migration takes
// as long as the tables are large, so the time limits that the server may have for requests are lifted.
func connections(pool *pgxpool.Pool) *sql.DB {
	return stdlib.OpenDB(*pool.Config().ConnConfig, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, `SELECT set_config(name, '0', false) FROM pg_settings
			WHERE name IN ('statement_timeout', 'transaction_timeout', 'idle_session_timeout')`)
		return err
	}))
}
