package app

import (
	"os"
	"strings"
	"testing"

	"github.com/google/uuid"

	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/finding"
	"simpan/internal/testenv"
)

func TestASchemaNamedAfterTheRoleHidesNothing(t *testing.T) {
	t.Parallel()
	ctx, cfg := t.Context(), &config.Config{DataDir: t.TempDir(), DatabaseURL: testenv.MigratedURL(t)}
	server, err := open(ctx, cfg, serving)
	testenv.Must(t, err)
	defer server.Close()
	run := func(s *Stores, sql string) {
		t.Helper()
		_, err := s.Pool.Exec(ctx, sql)
		testenv.Must(t, err)
	}
	wantOpened := func(when string, want uuid.UUID) {
		t.Helper()
		for _, use := range []purpose{existing, serving} {
			s, err := open(ctx, cfg, use)
			testenv.Must(t, err)
			if testenv.Must(t, s.Close()); s.Ring.DeploymentID != want {
				t.Fatalf("%s, another installation was opened", when)
			}
		}
	}
	const addUsers = `WITH tenant AS (INSERT INTO tenants (name) VALUES ('Test') RETURNING id),
			label AS (INSERT INTO classifications (tenant_id, name, level) SELECT id, 'Open', 1 FROM tenant),
			role AS (INSERT INTO custom_roles (tenant_id, name, level) SELECT id, 'staff', 1 FROM tenant)
		INSERT INTO users (tenant_id, email, full_name, role) SELECT id, unnest('{a@example.org,b@example.org}'::text[]), '', 'staff' FROM tenant`
	run(server, addUsers)
	run(server, `CREATE SCHEMA AUTHORIZATION CURRENT_USER`)
	wantOpened("behind a new schema", server.Ring.DeploymentID)
	server.Pool.Reset()
	run(server, `SELECT add_audit_partition(audit_partitions_end())`)
	var role string
	var strays int
	testenv.Must(t, server.Pool.QueryRow(ctx, `SELECT current_user, count(*) FROM pg_tables WHERE schemaname = current_user`).Scan(&role, &strays))
	if strays > 0 {
		t.Fatalf("the new schema has got %d tables", strays)
	}

	twin, err := open(ctx, &config.Config{DataDir: cfg.DataDir, DatabaseURL: cfg.DatabaseURL + "&search_path=" + role}, serving)
	testenv.Must(t, err)
	defer twin.Close()
	wantOpened("behind the empty twin that an earlier release made", server.Ring.DeploymentID)

	run(twin, addUsers)
	if _, err := Open(ctx, cfg); err == nil || !strings.Contains(err.Error(), "search_path=public") {
		t.Fatalf("with both in use: %v", err)
	}
	cfg.DatabaseURL += "&search_path=public"
	wantOpened("as advised", server.Ring.DeploymentID)
}

func TestACheckCreatesNothing(t *testing.T) {
	t.Parallel()
	ctx, cfg := t.Context(), &config.Config{DataDir: t.TempDir(), PostgresBinDir: t.TempDir()}
	if found := CheckDatabase(ctx, cfg); len(found) != 1 || found[0].Status != finding.StatusFailure || !strings.Contains(found[0].Seen, "BIN_DIR") {
		t.Errorf("without PostgreSQL: %+v", found)
	}
	cfg.DatabaseURL = testenv.DatabaseURL(t)
	if found := CheckDatabase(ctx, cfg); len(found) < 2 || found[0].Status != finding.StatusOK {
		t.Errorf("on an empty database: %+v", found)
	}
	pool, err := db.Open(ctx, cfg.DatabaseURL, 1)
	testenv.Must(t, err)
	defer pool.Close()
	var tables int
	testenv.Must(t, pool.QueryRow(ctx, `SELECT count(*) FROM pg_tables WHERE schemaname = 'public'`).Scan(&tables))
	if files, _ := os.ReadDir(cfg.DataDir); tables+len(files) > 0 {
		t.Errorf("the check made %d tables and the files %v", tables, files)
	}
}
