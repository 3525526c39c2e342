package migrations

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/pressly/goose/v3"
)

// Before this version the locale decided which names were the same, so these indexes can refuse what another database held.
const (
	foldedNamesVersion  = 30
	dropIndexesOfLocale = `DROP INDEX IF EXISTS classifications_name, custom_roles_name, organizations_name,
		organizations_external_code, positions_name, ranks_name, role_groups_name, user_groups_name`
)

// ApplyOnly gives a new database exactly the listed migrations, so that data saved under that
// schema can be loaded, whatever its locale was. Apply must then bring it up to date.
// Nothing else may be using the database.
func ApplyOnly(ctx context.Context, pool *pgxpool.Pool, versions []int64) (err error) {
	provider, err := goose.NewProvider(goose.DialectPostgres, connections(pool), files,
		goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, provider.Close()) }()
	for _, version := range versions {
		if _, err := provider.ApplyVersion(ctx, version, true); err != nil && !errors.Is(err, goose.ErrAlreadyApplied) {
			return fmt.Errorf("apply schema version %d: %w", version, err)
		}
	}
	if !slices.Contains(versions, foldedNamesVersion) {
		_, err = pool.Exec(ctx, dropIndexesOfLocale)
	}
	return err
}

// Known lists the schema versions that this program has, oldest first.
func Known() []int64 {
	entries, _ := files.ReadDir(".") // embedded
	var versions []int64
	for _, entry := range entries {
		if version, err := goose.NumericComponent(entry.Name()); err == nil {
			versions = append(versions, version)
		}
	}
	return versions
}

// IsCurrent reports whether a database is known to have exactly this program's newest schema. It changes nothing.
func IsCurrent(ctx context.Context, pool *pgxpool.Pool) bool {
	var newest int64
	err := pool.QueryRow(ctx, `SELECT max(version_id) FROM `+goose.DefaultTablename).Scan(&newest)
	return err == nil && newest == slices.Max(Known())
}

// Digest is a SHA-256, in hexadecimal, that differs between programs whose migrations differ.
func Digest() string {
	entries, _ := files.ReadDir(".") // embedded
	hash := sha256.New()
	for _, entry := range entries {
		text, _ := files.ReadFile(entry.Name())
		fmt.Fprintf(hash, "%s %d\n%s", entry.Name(), len(text), text)
	}
	return hex.EncodeToString(hash.Sum(nil))
}
