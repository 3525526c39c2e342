package upkeep

import (
	"bytes"
	"context"
	"crypto/rand"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/blobstore"
	"simpan/internal/e2e/harness"
	"simpan/internal/tenancy/keys"
	"simpan/internal/testenv"
)

// digests gives a hash of the rows of each table, and the schema's constraints, triggers and indexes.
// It leaves out what a running server changes by itself, and what a restore starts afresh.
func digests(t testing.TB, pool *pgxpool.Pool) map[string]string {
	t.Helper()
	rows, _ := pool.Query(t.Context(), `SELECT tablename FROM pg_tables WHERE schemaname = 'public'
		AND tablename !~ '^(goose_|job_schedule|store_marks|orphan_objects|upkeep_tasks|backup_points|purges|search_|notifications|feed_|change_horizons|restorations|visitors)'`)
	tables, err := pgx.CollectRows(rows, pgx.RowTo[string])
	testenv.Must(t, err)
	all := map[string]string{"the schema": value[string](t, pool, `SELECT md5(string_agg(line, '' ORDER BY line COLLATE "C")) FROM (
		SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 'n'
		UNION ALL SELECT pg_get_triggerdef(oid) || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal
		UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public') lines (line)`)}
	for _, table := range tables {
		all[table] = value[string](t, pool, `SELECT count(*) || coalesce(md5(string_agg(line, '' ORDER BY line COLLATE "C")), '') FROM (
			SELECT (to_jsonb(t) - 'data_fingerprint')::text FROM `+table+` t WHERE to_jsonb(t)->>'action' IS DISTINCT FROM 'BACKUP_RESTORE'
				AND to_jsonb(t)->>'action' IS DISTINCT FROM 'FILE_LEFT_BACKUPS') lines (line)`)
	}
	return all
}

// ordinaryDatabase is an empty database whose owner is no superuser, as on a managed service.
func ordinaryDatabase(t *testing.T) harness.Option {
	t.Helper()
	server, role := testenv.Variable(t, "SIMPAN_TEST_DATABASE_URL"), "test_"+strings.ToLower(rand.Text())
	run := func(sql string) {
		ctx := context.WithoutCancel(t.Context())
		conn, err := pgx.Connect(ctx, server)
		testenv.Must(t, err)
		defer conn.Close(ctx)
		_, err = conn.Exec(ctx, sql)
		testenv.Must(t, err)
	}
	run(`CREATE ROLE ` + role + ` LOGIN PASSWORD 'secret'`)
	t.Cleanup(func() { run(`DROP ROLE ` + role) })
	address, err := url.Parse(testenv.DatabaseURL(t))
	testenv.Must(t, err)
	run(`ALTER DATABASE ` + address.Path[1:] + ` OWNER TO ` + role)
	address.User = url.UserPassword(role, "secret")
	return harness.WithEnv("SIMPAN_DATABASE_URL", address.String())
}

func TestABackupMovesAPrivateInstallationToExternalStores(t *testing.T) {
	t.Parallel()
	old, saved := harness.Start(t, harness.WithPrivateDatabase()), filepath.Join(t.TempDir(), "a new", "directory")
	officer := furnish(t, old)
	old.Expect(t, 0, command("backup", saved), "does not hold the master key", "Copied and checked 7 objects")
	first, _ := filepath.Glob(filepath.Join(old.DataDir, "blobs", "*", "??", "*"))
	purged := "" // the object of old/draft.txt, known by its 30 bytes and their overhead
	for _, path := range first {
		if info, err := os.Stat(path); err == nil && info.Size() == (blobstore.Ref{Size: 30}).End() {
			purged = objectFile(t, saved, info.Name())
		}
	}
	put(t, old.Admin(), "/Home/later.txt", []byte("plain words"))
	trash := harness.Decode[struct{ Items []struct{ ID string } }](t, old.Admin().API(t, "GET", "/trash", nil).Want(t, 200))
	old.Admin().API(t, "DELETE", "/trash/"+trash.Items[0].ID, nil).Want(t, 204)
	old.Admin().Do(t, "MKCOL", "/dav/Home/old", nil).Want(t, 201)
	old.Admin().Do(t, "DELETE", "/dav/Home/old", nil).Want(t, 204)
	old.Stop()
	exec(t, old.Pool(), `CREATE TABLE visitors AS SELECT 1 AS n`)
	old.Expect(t, 0, command("backup", saved), "Copied and checked 1 object (11 B); 6 already there")

	key, err := os.ReadFile(filepath.Join(old.DataDir, "master.key"))
	testenv.Must(t, err)
	testenv.Must(t, filepath.WalkDir(saved, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		for _, secret := range []string{"plain words", "later.txt", harness.AdminEmail, strings.TrimSpace(string(key)), "\x1f\x8b\x08\x00\x00\x00\x00\x00"} {
			if bytes.Contains(data, []byte(secret)) || path == purged || purged == "" {
				t.Errorf("%s holds %q, or what was purged", path, secret)
			}
		}
		return err
	}))

	moved := harness.New(t, harness.WithS3(), ordinaryDatabase(t), keyFileOf(old))
	moved.Expect(t, 0, command("restore", saved), "Copied and checked 7 objects", `Left out the table "visitors"`)
	want, got := digests(t, old.Pool()), digests(t, moved.Pool())
	for table := range want {
		if got[table] != want[table] {
			t.Errorf("%s differs: %s, not %s", table, got[table], want[table])
		}
	}
	moved.Start()
	wantFurnished(t, moved, officer)
	put(t, moved.Admin(), "/Home/later.txt", []byte("the sequences go on"))
	moved.WantSound(t)
}

func TestABackupUnderLoadIsOfOneMoment(t *testing.T) {
	t.Parallel()
	s, saved := harness.Start(t, harness.WithS3()), t.TempDir()
	officer := furnish(t, s)
	work := startLoad(t, s.Admin())
	s.Expect(t, 0, command("backup", saved))
	before := work.rounds.Load()
	s.Expect(t, 0, command("backup", saved))
	work.stop()

	restored := harness.New(t, harness.WithPrivateDatabase(), keyFileOf(s))
	restored.Expect(t, 0, command("restore", saved))
	restored.Start()
	restored.WantSound(t)
	wantFurnished(t, restored, officer)
	wantLoad(t, restored.Admin(), before)
	const uploads = `SELECT (SELECT count(*) FROM audit_logs WHERE action = 'FILE_COPY' AND target_resource LIKE '/Home/load/%')
		- (SELECT count(*) FROM files WHERE name LIKE 'kept-%')`
	if apart := value[int](t, restored.Pool(), uploads); apart != 0 {
		t.Errorf("the audit log and the files are %d copies apart", apart)
	}
}

func TestRestoreRefusesWhatWouldDoHarm(t *testing.T) {
	t.Parallel()
	s, saved := harness.Start(t), t.TempDir()
	officer := furnish(t, s)
	s.Expect(t, 1, command("backup", s.DataDir), "not part of a backup")
	s.Expect(t, 1, command("restore", saved), "holds no finished backup")
	s.Expect(t, 0, command("backup", saved))
	s.Expect(t, 1, command("restore", saved), "the database is not empty")

	target := harness.New(t)
	target.Expect(t, 1, command("restore", saved), "the master key is missing")
	target.Expect(t, 1, command("restore", saved, "--master-key", keys.GenerateMaster()), "wrong master key", "fingerprint")

	// The database is lost, and the blobs are not.
	heir := harness.New(t, harness.WithDataDir(s.DataDir))
	heir.Expect(t, 1, command("restore", saved), "--reuse-blobs")
	flipByte(t, objectFile(t, filepath.Join(s.DataDir, "blobs"), objectOf(t, s.Pool(), "secret.txt")))
	put(t, s.Admin(), "/Home/after the backup", []byte("x"))
	heir.Expect(t, 0, command("restore", saved, "--reuse-blobs"), "Copied and checked 1 object (40 B); 6 already there")
	heir.Start()
	wantFurnished(t, heir, officer)

	// The operator was wrong, and the original still runs: neither collects what the other has stored.
	s.Expect(t, 0, command("backup", t.TempDir()))
	heir.Expect(t, 1, command("collect", "--grace=0"), "another database uses this blob store")
	s.Expect(t, 1, command("collect", "--grace=0"), "another database uses this blob store")
	wantContent(t, s.Admin(), "/Home/after the backup", []byte("x"))

	target.Start()
	target.Expect(t, 1, command("backup", saved), "another installation")
}

func TestInterruptedOrDamagedBackupsAndRestores(t *testing.T) {
	t.Parallel()
	s, saved := harness.Start(t), t.TempDir()
	officer, pool := furnish(t, s), s.Pool()
	s.Expect(t, 0, command("backup", saved))
	first, _ := filepath.Glob(filepath.Join(saved, "objects", "??", "*"))

	// A second run is killed when it has saved half the tables.
	purge(t, s.Admin(), "/Home/secret.txt")
	blocker, err := pool.Begin(t.Context())
	testenv.Must(t, err)
	defer func() { _ = blocker.Rollback(t.Context()) }()
	_, err = blocker.Exec(t.Context(), `LOCK role_groups`)
	testenv.Must(t, err)
	second := s.Command("backup", saved)
	testenv.Must(t, second.Start())
	harness.Eventually(t, "the backup waits", func() bool {
		return value[bool](t, pool, `SELECT EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'COPY "role_groups"%')`)
	})
	s.Expect(t, 1, command("backup", saved), "another backup of this installation is running")
	testenv.Must(t, second.Process.Kill())
	_ = second.Wait()
	testenv.Must(t, blocker.Rollback(t.Context()))

	// A restore stops at a damaged table, lets nothing serve, and goes on once that is mended.
	target, intact := harness.New(t, keyFileOf(s)), map[string][]byte{}
	for _, path := range first {
		intact[path], err = os.ReadFile(path)
		testenv.Must(t, err)
		flipByte(t, path)
	}
	target.Expect(t, 1, command("restore", saved), "load table", "damaged")
	if err := target.TryStart(); err == nil || !strings.Contains(err.Error(), "restore into this database has not finished") {
		t.Fatalf("a start gave %v", err)
	}
	decayed := objectFile(t, saved, objectOf(t, pool, "draft.txt"))
	for path, data := range intact {
		if path != decayed {
			testenv.Must(t, os.WriteFile(path, data, 0o600))
		}
	}
	target.Expect(t, 2, command("restore", saved), "the backup has 1 damaged blob")
	target.Start()
	wantFurnished(t, target, officer)
	target.Expect(t, 2, command("fsck"), "draft.txt")

	s.Expect(t, 0, command("backup", saved, "--verify"), "Copied and checked 1 object (30 B)")
}
