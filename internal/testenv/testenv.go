// Package testenv gives tests a real database of their own.
package testenv

import (
	"context"
	"crypto/rand"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/db"
	"simpan/migrations"
)

// Variable returns one of the variables that scripts/test sets. Without it the test
// is skipped, or fails in CI.
func Variable(t testing.TB, name string) string {
	t.Helper()
	value := os.Getenv(name)
	if value == "" {
		if os.Getenv("CI") != "" {
			t.Fatalf("%s is not set; run scripts/test", name)
		}
		t.Skipf("%s is not set; run scripts/test", name)
	}
	return value
}

// DatabaseURL creates an empty database that lasts as long as the test.
func DatabaseURL(t testing.TB) string {
	t.Helper()
	server := Variable(t, "SIMPAN_TEST_DATABASE_URL")
	name := "test_" + strings.ToLower(rand.Text())
	run(t, server, "CREATE DATABASE "+name)
	t.Cleanup(func() { run(t, server, "DROP DATABASE "+name+" WITH (FORCE)") })
	u, err := url.Parse(server)
	Must(t, err)
	u.Path = "/" + name
	return u.String()
}

// Pool returns a migrated database that lasts as long as the test.
func Pool(t testing.TB) *pgxpool.Pool {
	t.Helper()
	pool, err := db.Open(t.Context(), DatabaseURL(t), 8)
	Must(t, err)
	t.Cleanup(pool.Close)
	Must(t, migrations.Apply(t.Context(), pool))
	return pool
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t testing.TB, server, sql string) {
	t.Helper()
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, server)
	Must(t, err)
	defer func() { _ = conn.Close(ctx) }()
	_, err = conn.Exec(ctx, sql)
	Must(t, err)
}
