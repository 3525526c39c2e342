package survey

import (
	"crypto/rand"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/finding"
	"simpan/internal/testenv"
)

// wantTrouble compares the findings that are not OK, but for fsync, which the tests' server may have off.
func wantTrouble(t *testing.T, d *Database, want string) {
	t.Helper()
	var got []string
	for _, f := range d.Findings(8) {
		if f.Status != finding.StatusOK && (f.Subject != "database.fsync" || strings.Contains(want, "fsync")) {
			got = append(got, strings.TrimPrefix(f.Subject, "database.")+":"+string(f.Status))
		}
	}
	if slices.Sort(got); strings.Join(got, " ") != want {
		t.Errorf("got %q, want %q, in %+v", got, want, d.Findings(8))
	}
}

func TestFindingsOfARealDatabase(t *testing.T) {
	t.Parallel()
	ctx, address, role := t.Context(), testenv.MigratedURL(t), "test_"+strings.ToLower(rand.Text())
	owner, err := pgx.Connect(ctx, address)
	testenv.Must(t, err)
	defer owner.Close(ctx)
	run := func(sql string) {
		t.Helper()
		_, err := owner.Exec(ctx, sql)
		testenv.Must(t, err)
	}
	take := func(address string) *Database {
		t.Helper()
		d, err := Take(ctx, address)
		testenv.Must(t, err)
		return d
	}
	wantTrouble(t, take(address), "")
	wantTrouble(t, take(testenv.DatabaseURL(t, "TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'")), "encoding:failure")
	wantTrouble(t, take(address+"&default_transaction_read_only=on"), "primary:failure")

	run(`CREATE ROLE ` + role + ` LOGIN PASSWORD 'secret' CONNECTION LIMIT 4`)
	defer run(`DROP ROLE ` + role)
	stranger, err := url.Parse(address)
	testenv.Must(t, err)
	stranger.User = url.UserPassword(role, "secret")
	wantTrouble(t, take(stranger.String()), "connections:failure rights:failure")

	run(`DELETE FROM goose_db_version WHERE version_id > 20`)
	wantTrouble(t, take(address), "migrations:warning")
	run(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)`)
	wantTrouble(t, take(address), "migrations:failure")
}

func TestFindingsOfAServersSettings(t *testing.T) {
	for want, spoil := range map[string]func(*Database){
		"":                           func(d *Database) { d.SynchronousCommit, d.Replicas, d.SynchronousStandbys = "off", 1, "*" },
		"version:failure":            func(d *Database) { d.Major = 14 },
		"fsync:failure":              func(d *Database) { d.Fsync = false },
		"full_page_writes:warning":   func(d *Database) { d.FullPageWrites = false },
		"synchronous_commit:warning": func(d *Database) { d.Replicas = 1 },
		"connections:warning":        func(d *Database) { d.ConnectionLimit = 15 },
		"clock:warning":              func(d *Database) { d.clockAhead = -time.Minute },
	} {
		d := &Database{
			server:    server{Major: 15, Encoding: "UTF8", Fsync: true, FullPageWrites: true, SynchronousCommit: "on", ConnectionLimit: 16},
			Placement: installedIn("public"),
		}
		d.rights.MayCreate = true
		spoil(d)
		wantTrouble(t, d, want)
		if refused := d.Refusal() != nil; refused != (want == "version:failure") {
			t.Errorf("with %s a start is refused: %v", want, refused)
		}
	}
}
