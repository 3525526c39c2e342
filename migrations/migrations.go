// Package migrations holds Simpan's database schema as numbered, embedded SQL.
package migrations

import (
	"context"
	"embed"
	"errors"
	"fmt"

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
	// Connections of their own, so that the session lock cannot stay behind in the pool.
	config := pool.Config().ConnConfig
	provider, err := goose.NewProvider(goose.DialectPostgres, stdlib.OpenDB(*config), files,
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
