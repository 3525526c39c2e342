package upkeep

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"simpan/internal/e2e/harness"
	"simpan/internal/tenancy/keys"
	"simpan/internal/testenv"
)

var freeze = flag.String("freeze", "", "make the fixture testdata/frozen/NAME with the present code")

// emptyBecause gives the reason for each table that a fixture may leave without rows.
var emptyBecause = map[string]string{
	"job_schedule":       "a restore empties it",
	"orphan_objects":     "a restore empties it",
	"damaged_blobs":      "a restore empties it",
	"operations":         "a row lasts only while a large folder is being changed",
	"acme_challenges":    "a row lasts only while a certificate is being ordered",
	"unfinished_uploads": "a row counts only for minutes after an upload has failed",
	"marking_checks":     "a queue that the server drains",
	"search_queue":       "a queue that the server drains",
	"change_horizons":    "a row comes only when the journal is pruned, days after the first change",
	"feed_states":        "a cache for cursors, which a restore invalidates",
}

// rowsByTable counts the rows of each of Simpan's tables.
func rowsByTable(t *testing.T, s *harness.Server) map[string]int {
	rows, _ := s.Pool().Query(t.Context(), `SELECT relname::text FROM pg_class
		WHERE relnamespace = current_schema()::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition AND relname !~ '^goose_'`)
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	testenv.Must(t, err)
	counts := map[string]int{}
	for _, table := range tables {
		counts[table] = s.Count(t, table)
	}
	return counts
}

func wantNoTableEmpty(t *testing.T, rows map[string]int) {
	t.Helper()
	for table, count := range rows {
		if count == 0 && emptyBecause[table] == "" {
			t.Errorf("the fixture has no row in %s: have the generator make one, or give the reason in emptyBecause", table)
		}
	}
}

// makeFixture uses an installation in every way that leaves something stored, and saves a history of two points.
// A released fixture is never made again, so it refuses a directory that is there.
func makeFixture(t *testing.T, final string) {
	if _, err := os.Stat(final); err == nil {
		t.Fatalf("%s is there already; remove it only if it was never released", final)
	}
	dir := t.TempDir()
	target := filepath.Join(dir, "backup")
	f := &furnisher{t: t, facts: frozenFacts{MasterKey: keys.GenerateMaster()}}
	f.start(filepath.Join(dir, "checkpoints"))
	officer := furnish(t, f.Server)
	f.facts.OfficerEmail, f.facts.OfficerPassword = officer.Email, officer.Password
	for _, add := range []func(){f.addOrganisation, f.addSignIns, f.addDirectories, f.addSaves, f.addDevices, f.addRecords, f.addCertificate} {
		add()
	}
	f.Expect(t, 0, command("backup", target, "--keep", "2"))

	// The second point has another partition of the log, another tenant key, and a disposal that the first still holds.
	f.Exec(t, `SELECT setval('audit_logs_id_seq', audit_partition_size())`)
	f.dispose()
	f.Expect(t, 0, command("keys", "rotate", "--all-tenants", "--settle", "1s"))
	f.settle()
	f.facts.Checkpoint = f.Admin().API(t, "GET", "/audit/checkpoint", nil).Want(t, 200).Body
	f.Stop()
	f.Expect(t, 0, command("backup", target, "--keep", "2"))

	copied := harness.New(t, harness.WithEnv("SIMPAN_MASTER_KEY", f.facts.MasterKey))
	copied.Expect(t, 0, command("restore", target))
	f.facts.Rows = rowsByTable(t, copied)
	if wantNoTableEmpty(t, f.facts.Rows); t.Failed() {
		t.FailNow()
	}
	facts, err := json.MarshalIndent(f.facts, "", "  ")
	testenv.Must(t, err)
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "facts.json"), append(facts, '\n'), 0o600))
	testenv.Must(t, os.CopyFS(final, os.DirFS(dir)))
}

// settle waits for the work that the server does in the background.
func (f *furnisher) settle() {
	for _, condition := range []string{
		`(SELECT max(id) FROM audit_logs) <= (SELECT max(last_id) FROM audit_seals)`,
		`(SELECT max(id) FROM audit_logs) <= (SELECT last_id FROM audit_syslog)`,
		`NOT EXISTS (TABLE search_queue) AND EXISTS (TABLE search_passages)`,
		`EXISTS (TABLE marking_findings)`, `EXISTS (TABLE webhook_deliveries)`, `EXISTS (TABLE mail_refresh_token)`,
	} {
		harness.Eventually(f.t, condition, func() bool { return f.Count(f.t, `deployment WHERE `+condition) == 1 })
	}
}

// call is METHOD ROUTE of the API, which must succeed.
func call(t *testing.T, c *harness.Client, request, body string) *harness.Response {
	t.Helper()
	method, route, _ := strings.Cut(request, " ")
	if body == "" {
		return c.API(t, method, route, nil).Want(t, 200, 201, 202, 204)
	}
	return c.API(t, method, route, body).Want(t, 200, 201, 202, 204)
}
