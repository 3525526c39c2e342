package backup

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/blobstore"
	"simpan/internal/audit"
	"simpan/internal/db"
	"simpan/internal/tenancy"
	"simpan/internal/tenancy/keys"
	"simpan/internal/testenv"
	"simpan/migrations"
)

func emptyDatabase(t *testing.T) *pgxpool.Pool {
	t.Helper()
	pool, err := db.Open(t.Context(), testenv.DatabaseURL(t), 4)
	testenv.Must(t, err)
	t.Cleanup(pool.Close)
	return pool
}

// dumped is a backup of a database that has one tenant and no blobs.
type dumped struct {
	catalogue
	dir    string
	master keys.Master
}

func dumpOf(t *testing.T, source *pgxpool.Pool) dumped {
	t.Helper()
	master, err := keys.ParseMaster(keys.GenerateMaster())
	testenv.Must(t, err)
	ring, err := keys.Open(t.Context(), source, master)
	testenv.Must(t, err)
	saved := dumped{catalogue{ID: uuid.New(), Deployment: ring.DeploymentID, CreatedAt: time.Now()}, t.TempDir(), master}
	store, err := blobstore.OpenDirectory(saved.dir, storeName)
	testenv.Must(t, err)
	defer store.Close()
	testenv.Must(t, db.InTx(t.Context(), source, func(ctx context.Context, tx pgx.Tx) error {
		if _, err := tenancy.Create(ctx, tx, ring, "Of old", ""); err != nil {
			return err
		}
		return (&dump{tx: tx, store: store}).fill(ctx, &saved.catalogue)
	}))
	return saved
}

func (d dumped) restore(t *testing.T, target *pgxpool.Pool) error {
	t.Helper()
	sealed, err := d.seal(d.master, nil)
	testenv.Must(t, err)
	saved := Saved{directory(d.dir), manifest{Format: formatSingle, Point: Point{d.CreatedAt, d.master.Fingerprint(), sealed, nil}}}
	point, err := saved.Unlock(t.Context(), "", []keys.Master{d.master})
	testenv.Must(t, err)
	defer point.Close()
	_, err = point.Restore(t.Context(), into(t, target))
	return err
}

func TestAnOlderSchemaIsMigratedAndANewerOneRefused(t *testing.T) {
	ctx, old, target, known := t.Context(), emptyDatabase(t), emptyDatabase(t), migrations.Known()
	testenv.Must(t, migrations.ApplyOnly(ctx, old, known[:len(known)-1]))
	saved := dumpOf(t, old)

	newer := saved
	newer.Schema = append(slices.Clone(known), 9999)
	if err := newer.restore(t, target); err == nil || !strings.Contains(err.Error(), "run the newer Simpan") {
		t.Fatalf("a newer schema gave %v", err)
	}
	testenv.Must(t, saved.restore(t, target))
	ring, err := keys.Open(ctx, target, saved.master)
	testenv.Must(t, err)
	tenants, err := tenancy.NewLoader(ring).All(ctx, target)
	testenv.Must(t, err)
	var version int64
	testenv.Must(t, target.QueryRow(ctx, `SELECT max(version_id) FROM goose_db_version`).Scan(&version))
	if len(tenants) != 1 || tenants[0].Name != "Of old" || version != known[len(known)-1] {
		t.Errorf("%d tenants at schema version %d", len(tenants), version)
	}
}

func TestEveryPartitionOfTheAuditLogIsRestored(t *testing.T) {
	ctx, source, target := t.Context(), testenv.Pool(t), emptyDatabase(t)
	_, err := source.Exec(ctx, `SELECT add_audit_partition(audit_partitions_end())`)
	testenv.Must(t, err)
	for _, id := range []int64{1, 50_000_000, 100_000_000, 150_000_000} { // the last goes to the overflow
		_, err := source.Exec(ctx, `SELECT setval('audit_logs_id_seq', $1, false)`, id)
		testenv.Must(t, err)
		testenv.Must(t, audit.Write(ctx, source, audit.Entry{TenantID: uuid.New(), Action: "TEST", Outcome: audit.Success}))
	}
	testenv.Must(t, dumpOf(t, source).restore(t, target))

	for sql, want := range map[string]string{
		`SELECT string_agg(tableoid::regclass || ':' || id, ' ' ORDER BY id) FROM audit_logs`: "audit_logs_0:1 audit_logs_1:50000000 " +
			"audit_logs_2:100000000 audit_logs_3:150000000 audit_logs_3:150000001",
		`SELECT string_agg(DISTINCT n::text, ' ') FROM pg_partition_tree('audit_logs'),
			LATERAL (SELECT count(*) AS n FROM pg_index WHERE indrelid = relid AND indisvalid) indexes`: "8",
		`SELECT count(*)::text FROM pg_partition_tree('audit_logs')
			WHERE NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = relid AND tgname = 'append_only' AND tgenabled = 'O')`: "0",
	} {
		var got string
		if testenv.Must(t, target.QueryRow(ctx, sql).Scan(&got)); got != want {
			t.Errorf("%s\ngot %s, want %s", sql, got, want)
		}
	}
}
