//go:build unix

package localdb

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/testenv"
)

func installedPostgres(t *testing.T) string {
	t.Helper()
	dir := newest(t.Context(), installedDirs(), anyVersion).dir
	testenv.Need(t, "PostgreSQL", dir != "")
	return dir
}

// deepOptions gives a server's options for an awkward path that only this account can enter.
func deepOptions(t *testing.T) Options {
	t.Helper()
	installedPostgres(t)
	dir := filepath.Join(t.TempDir(), strings.Repeat("deep ", 12), "a,b's & ü", strings.Repeat("x", 60))
	if err := os.MkdirAll(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	return Options{DataDir: dir, Serve: true, Create: true}
}

func open(t *testing.T, opts Options) *DB {
	t.Helper()
	db, err := Open(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return db
}

func mustClose(t *testing.T, db *DB) {
	t.Helper()
	if err := db.Close(); err != nil {
		t.Error(err)
	}
}

// query returns one text value, waiting out a restart.
func query(t *testing.T, db *DB, sql string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for {
		var value string
		conn, err := pgx.Connect(ctx, db.URL())
		if err == nil {
			err = errors.Join(conn.QueryRow(ctx, sql).Scan(&value), conn.Close(ctx))
		}
		if err == nil {
			return value
		}
		if !pause(ctx, pollInterval) {
			t.Fatalf("%s: %v", sql, err)
		}
	}
}

const (
	writeProof = `select lo_from_bytea(4242, 'kept')::text`
	readProof  = `select convert_from(lo_get(4242), 'UTF8')`
	startTime  = `select pg_postmaster_start_time()::text`
)

func TestLifeOfADatabase(t *testing.T) {
	t.Parallel()
	opts := deepOptions(t)
	cluster := filepath.Join(opts.DataDir, clusterName)
	guestOpts := Options{DataDir: opts.DataDir}
	if _, err := Open(t.Context(), guestOpts); !errors.Is(err, ErrNoDatabase) {
		t.Fatalf("a maintenance command on an empty directory gave %v", err)
	}
	// What a crash during the first initdb leaves.
	if err := os.MkdirAll(filepath.Join(opts.DataDir, newbornName, "base"), 0o700); err != nil {
		t.Fatal(err)
	}

	server := open(t, opts)
	for name, want := range map[string]string{
		"fsync": "on", "synchronous_commit": "on", "data_checksums": "on", "jit": "off",
		"server_encoding": "UTF8", "listen_addresses": "", "random_page_cost": "1.1",
	} {
		if got := query(t, server, "show "+name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	if got := query(t, server, `select datcollate::text from pg_database where datname = current_database()`); got != "C" {
		t.Errorf("locale is %q", got)
	}
	if info, err := os.Stat(filepath.Join(cluster, socketName)); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("socket: %v, %v", info, err)
	}
	query(t, server, writeProof)
	if _, err := Open(t.Context(), opts); !errors.Is(err, ErrInUse) {
		t.Errorf("a second server gave %v", err)
	}

	started := query(t, server, startTime)
	mustClose(t, open(t, guestOpts))
	if got := query(t, server, startTime); got != started {
		t.Error("a maintenance command restarted the server's database")
	}

	killed := postmasterID(cluster)
	if killed == 0 {
		t.Fatal("no postmaster.pid")
	}
	if err := syscall.Kill(killed, syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	if query(t, server, startTime) == started || query(t, server, readProof) != "kept" {
		t.Error("the database did not come back with its data after kill -9")
	}

	guest := open(t, guestOpts)
	mustClose(t, server)
	if query(t, guest, readProof) != "kept" {
		t.Error("the maintenance command did not take over")
	}
	second := open(t, guestOpts)
	started = query(t, second, startTime)
	closed := make(chan error)
	go func() { closed <- guest.Close() }()
	pause(t.Context(), 10*pollInterval)
	if query(t, second, startTime) != started {
		t.Error("one maintenance command stopped the database under another")
	}
	if err := errors.Join(second.Close(), <-closed); err != nil {
		t.Error(err)
	}
	if id := postmasterID(cluster); id != 0 {
		t.Errorf("postmaster %d outlived its last user", id)
	}
}

func TestRootWithoutNamespacesUsesAnotherAccount(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 || !hasNamespaces {
		t.Skip("applies only to root on Linux")
	}
	opts := deepOptions(t)
	opts.noNamespace = true
	db := open(t, opts)
	query(t, db, writeProof)
	mustClose(t, db)
	if uid, _ := ownerOf(filepath.Join(opts.DataDir, clusterName)); uid == 0 {
		t.Error("the database belongs to root")
	}
	opts.noNamespace = false
	db = open(t, opts)
	defer mustClose(t, db)
	if got := query(t, db, readProof); got != "kept" {
		t.Errorf("read %q", got)
	}
}

func TestRefusesWhatItCannotOpenSafely(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ file, content, want string }{
		{"PG_VERSION", "99\n", "PostgreSQL 99, the version that created it"},
		{"PG_VERSION", "9.6\n", "names no PostgreSQL version"},
		{"precious", "data", "no PG_VERSION"},
	} {
		opts := deepOptions(t)
		path := filepath.Join(opts.DataDir, clusterName, c.file)
		if err := errors.Join(os.Mkdir(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(c.content), 0o600)); err != nil {
			t.Fatal(err)
		}
		if _, err := Open(t.Context(), opts); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
		if got, err := os.ReadFile(path); err != nil || string(got) != c.content {
			t.Errorf("%s is now %q, %v", c.file, got, err)
		}
	}
}

// Where a killed Simpan cannot take PostgreSQL with it, the next start finds one that nobody owns.
func TestAnOrphanIsStoppedAndReplaced(t *testing.T) {
	t.Parallel()
	opts := deepOptions(t)
	killed := &DB{opts: opts}
	err := killed.announce(t.Context())
	if err == nil {
		killed.endpoint, err = (&DB{opts: Options{DataDir: opts.DataDir}}).openEndpoint()
	}
	if err != nil {
		t.Fatal(err)
	}
	orphan, err := killed.launch(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	query(t, killed, writeProof)
	if err := errors.Join(killed.presence.Unlock(), killed.endpoint.close()); err != nil {
		t.Fatal(err)
	}

	db := open(t, opts)
	defer mustClose(t, db)
	<-orphan.exited
	if got := query(t, db, readProof); got != "kept" || !orphan.status.Success() {
		t.Errorf("read %q after the orphan ended with %s", got, orphan.status)
	}
}

// After a power cut the id in a lock file may be missing, or any process's.
func TestLockFilesOfAPowerCutDoNotStopAStart(t *testing.T) {
	t.Parallel()
	opts := deepOptions(t)
	mustClose(t, open(t, opts))
	for recorded, lockFile := range map[string]string{"1": "", "starting": "1\n"} {
		if err := errors.Join(os.WriteFile(filepath.Join(opts.DataDir, runName, aliveLock), []byte(recorded), 0o600),
			os.WriteFile(filepath.Join(opts.DataDir, clusterName, "postmaster.pid"), []byte(lockFile), 0o600)); err != nil {
			t.Fatal(err)
		}
		mustClose(t, open(t, opts))
	}
}

// Earlier releases call flock(2) on this file themselves.
func TestServersOfAllReleasesExcludeEachOther(t *testing.T) {
	t.Parallel()
	db := &DB{opts: Options{DataDir: t.TempDir(), Serve: true}}
	if err := db.announce(t.Context()); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(db.path("run", "serve.lock"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	lock := func() error { return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) }
	if err := lock(); !errors.Is(err, syscall.EWOULDBLOCK) {
		t.Fatalf("locking beside a server gave %v", err)
	}
	if err := errors.Join(db.presence.Unlock(), lock()); err != nil {
		t.Fatal(err)
	}
	if err := db.announce(t.Context()); !errors.Is(err, ErrInUse) {
		t.Errorf("a server beside the lock gave %v", err)
	}
}
