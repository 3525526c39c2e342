package app

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/rs/zerolog"

	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/db/localdb"
	"simpan/internal/db/survey"
)

var errNoInstallation = errors.New("the database holds no Simpan installation; give this command the settings that the server has")

// purpose says what a process wants of the database.
type purpose int

const (
	existing purpose = iota // a command that must never act on an empty database
	creating                // a command that fills an empty one
	serving
)

// Database is the external PostgreSQL, or else the private one.
type Database struct {
	Pool *pgxpool.Pool
	// Lookups is the drive's half of the connections.
	Lookups *pgxpool.Pool
	// URL is the connection string. It may hold a password.
	URL     string
	private *localdb.DB
}

// openDatabase connects without migrating and without the master key.
func openDatabase(ctx context.Context, cfg *config.Config, use purpose) (_ *Database, err error) {
	d := &Database{URL: cfg.DatabaseURL}
	if d.URL == "" {
		if d.private, err = openPrivate(ctx, cfg, use); err != nil {
			return nil, err
		}
		d.URL = d.private.URL()
	}
	if err := d.connect(ctx, cfg.DatabaseMaxConnections, use); err != nil {
		if d.private == nil {
			err = fmt.Errorf("SIMPAN_DATABASE_URL: %w", err)
		}
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Database) connect(ctx context.Context, connections int, use purpose) error {
	surveyed, err := survey.Take(ctx, d.URL)
	if err != nil {
		return err
	}
	if err := surveyed.Refusal(); err != nil {
		return err
	}
	if use == existing && !surveyed.Installed {
		return errNoInstallation
	}
	for _, risk := range surveyed.Risks() {
		zerolog.Ctx(ctx).Warn().Msg(risk.Seen + "; " + risk.Change)
	}
	forDrive := connections / 2
	if d.Pool, err = db.OpenSchema(ctx, d.URL, surveyed.Schema, connections-forDrive); err == nil {
		d.Lookups, err = db.OpenForLookups(ctx, d.Pool, forDrive)
	}
	return err
}

// Close ends the connections, and stops the private database if this process runs it.
func (d *Database) Close() error {
	for _, pool := range []*pgxpool.Pool{d.Lookups, d.Pool} {
		if pool != nil {
			pool.Close()
		}
	}
	if d.private != nil {
		return d.private.Close()
	}
	return nil
}

func openPrivate(ctx context.Context, cfg *config.Config, use purpose) (*localdb.DB, error) {
	if use != existing {
		if err := makeDataDir(zerolog.Ctx(ctx), cfg.DataDir); err != nil {
			return nil, err
		}
	}
	private, err := localdb.Open(ctx, privateOptions(ctx, cfg, use))
	if errors.Is(err, localdb.ErrNoDatabase) {
		err = fmt.Errorf("%w; give this command the SIMPAN_DATA_DIR or SIMPAN_DATABASE_URL that the server has", err)
	}
	return private, err
}

func privateOptions(ctx context.Context, cfg *config.Config, use purpose) localdb.Options {
	opts := localdb.Options{
		DataDir: cfg.DataDir, BinDir: cfg.PostgresBinDir, MaxConnections: cfg.DatabaseMaxConnections,
		Serve: use == serving, Create: use != existing, Log: *zerolog.Ctx(ctx),
	}
	if cfg.PostgresDownloadURL != config.DownloadOff {
		opts.DownloadURL = cfg.PostgresDownloadURL
	}
	return opts
}
