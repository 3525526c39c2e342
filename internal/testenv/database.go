package testenv

import (
	"context"
	"crypto/rand"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/db"
	"simpan/migrations"
)

const serverVariable = "SIMPAN_TEST_DATABASE_URL"

// DatabaseURL creates an empty database that lasts as long as the test. Options are those of CREATE DATABASE.
func DatabaseURL(t testing.TB, options ...string) string {
	t.Helper()
	server := Variable(t, serverVariable)
	name := "test_" + strings.ToLower(rand.Text())
	run(t, server, "CREATE DATABASE "+name+" "+strings.Join(options, " "))
	t.Cleanup(func() { run(t, server, "DROP DATABASE "+name+" WITH (FORCE)") })
	return withDatabase(t, server, name)
}

// MigratedURL creates a database that has the schema and no installation, and lasts as long as the test.
func MigratedURL(t testing.TB) string {
	t.Helper()
	return DatabaseURL(t, "TEMPLATE", template(t))
}

// Pool returns a migrated database that lasts as long as the test.
func Pool(t testing.TB) *pgxpool.Pool {
	t.Helper()
	pool, err := db.Open(t.Context(), MigratedURL(t), 8)
	Must(t, err)
	t.Cleanup(pool.Close)
	return pool
}

var knownTemplate struct {
	sync.Mutex
	name string
}

// template names a migrated database to copy, which costs less than migrating. All test processes that have
// the same migrations share one, and it stays on the server for the next.
func template(t testing.TB) string {
	t.Helper()
	server := Variable(t, serverVariable)
	knownTemplate.Lock()
	defer knownTemplate.Unlock()
	if knownTemplate.name == "" {
		name := "test_template_" + migrations.Digest()[:24]
		ensureTemplate(t, server, name)
		knownTemplate.name = name
	}
	return knownTemplate.name
}

// ensureTemplate closes the database to connections last, so one that is still open was left half made.
func ensureTemplate(t testing.TB, server, name string) {
	t.Helper()
	ctx := context.Background()
	turn, err := pgx.Connect(ctx, server)
	Must(t, err)
	defer func() { _ = turn.Close(ctx) }()
	_, err = turn.Exec(ctx, `SELECT pg_advisory_lock(hashtext($1))`, name)
	Must(t, err)
	var finished bool
	Must(t, turn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_database WHERE datname = $1 AND NOT datallowconn)`, name).Scan(&finished))
	if finished {
		return
	}
	run(t, server, "DROP DATABASE IF EXISTS "+name+" WITH (FORCE)")
	run(t, server, "CREATE DATABASE "+name)
	pool, err := db.Open(ctx, withDatabase(t, server, name), 1)
	Must(t, err)
	defer pool.Close()
	Must(t, migrations.Apply(ctx, pool))
	run(t, server, "ALTER DATABASE "+name+" ALLOW_CONNECTIONS false")
}

func withDatabase(t testing.TB, server, name string) string {
	t.Helper()
	u, err := url.Parse(server)
	Must(t, err)
	u.Path = "/" + name
	return u.String()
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
