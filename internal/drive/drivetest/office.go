// Package drivetest runs a drive in process, on a real database, and lets tests work on it with short scripts.
package drivetest

import (
	"context"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/blobstore"
	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/drive"
	"simpan/internal/drive/sharing"
	"simpan/internal/testenv"
	"simpan/policy"
)

// Office is a tenant with five users: chief and reviewer, who are cleared for RAHSIA, and director (SULIT),
// officer (TERHAD) and staff (TERBUKA).
type Office struct {
	*testenv.Tenant
	Drive    *drive.Drive
	Blobs    *blobstore.Store
	Recorder *audit.Recorder
	// Verbs adds to those of scripts. Arguments that were left out are empty.
	Verbs   map[string]func(c *caller.Caller, args []string) (string, error)
	users   map[string]*caller.Caller
	options drive.Options

	// What a script has given a name to.
	times   map[string]time.Time
	ids     map[uuid.UUID]string
	uploads map[string]*drive.Upload
}

// Run runs tests side by side in one database, each in an office of its own. At the end every tree's usage must add up.
func Run(t *testing.T, tests map[string]func(*testing.T, *Office)) {
	t.Parallel()
	open := newDatabase(t)
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, open(t))
		})
	}
}

// Alone gives a benchmark an office in a database of its own.
func Alone(b *testing.B) *Office { return newDatabase(b)(b) }

// newDatabase returns how to open an office in it.
func newDatabase(t testing.TB) func(testing.TB) *Office {
	first := testenv.NewTenant(t)
	pool, err := db.OpenForLookups(t.Context(), first.Pool, 8)
	testenv.Must(t, err)
	t.Cleanup(pool.Close)
	blobs, err := blobstore.OpenDirectory(t.TempDir(), "test")
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.WantBalanced(t, first.Pool) })
	return func(t testing.TB) *Office { return newOffice(t, first.Another(t), pool, blobs) }
}

// Scripts is Run for tests that are one script each.
func Scripts(t *testing.T, scripts map[string]string) {
	tests := map[string]func(*testing.T, *Office){}
	for name, script := range scripts {
		tests[name] = func(t *testing.T, o *Office) { o.Do(t, script) }
	}
	Run(t, tests)
}

func newOffice(t testing.TB, tenant *testenv.Tenant, pool *pgxpool.Pool, blobs *blobstore.Store) *Office {
	o := &Office{Tenant: tenant, Blobs: blobs, Recorder: audit.NewRecorder(tenant.Pool), users: map[string]*caller.Caller{},
		times: map[string]time.Time{}, ids: map[uuid.UUID]string{}, uploads: map[string]*drive.Upload{}}
	for name, clearance := range map[string]policy.Level{"chief": 4, "reviewer": 4, "director": 3, "officer": 2, "staff": 1} {
		o.users[name] = tenant.User(t, name+"@example.com", clearance, policy.FilesClassify, policy.SpacesCreate)
	}
	o.options = drive.Options{Pool: pool, Blobs: blobs, Recorder: o.Recorder, Tenants: tenant.Tenants, Limits: config.DefaultLimits(),
		People: sharing.People{
			Recipient: func(_ context.Context, _ db.Querier, _, id uuid.UUID) (*caller.Caller, error) {
				return o.userWithID(id), nil
			},
			Returning: func(_ context.Context, _, id, _, _ uuid.UUID, limits policy.Credential) (*caller.Caller, error) {
				c := o.userWithID(id)
				c.Credential = limits
				return c, nil
			},
			// Who may offboard is for package identity to decide, and to test.
			Offboard: func(_ context.Context, _ pgx.Tx, _ *caller.Caller, _, successor uuid.UUID, _ bool) (policy.Subject, error) {
				return o.userWithID(successor).Subject, nil
			},
		}}
	o.Drive = o.Node(drive.Tuning{})
	return o
}

// Node gives the drive as another node would have it.
func (o *Office) Node(tuning drive.Tuning) *drive.Drive {
	options := o.options
	options.Tuning = tuning
	return drive.New(options)
}

// On gives the same office, working through another node.
func (o *Office) On(node *drive.Drive) *Office {
	there := *o
	there.Drive = node
	return &there
}

// Caller gives a user's facts for one request.
func (o *Office) Caller(name string) *caller.Caller { return new(*o.users[name]) }

// Through gives a user's facts for one request with an app password.
func (o *Office) Through(name string, credential policy.Credential) *caller.Caller {
	c := o.Caller(name)
	c.Credential = credential
	c.Reload = func(ctx context.Context) (*caller.Caller, error) {
		fresh := o.Through(name, credential)
		plain, err := o.users[name].Reload(ctx)
		if err == nil {
			fresh.Tenant, fresh.UserEpoch = plain.Tenant, plain.UserEpoch
		}
		return fresh, err
	}
	return c
}

// Amend changes a user's facts for all later requests.
func (o *Office) Amend(name string, change func(*caller.Caller)) { change(o.users[name]) }

func (o *Office) userWithID(id uuid.UUID) *caller.Caller {
	for name, user := range o.users {
		if user.UserID == id {
			return o.Caller(name)
		}
	}
	return nil
}

// Exec runs SQL, for what no operation does, such as letting time pass.
func (o *Office) Exec(t testing.TB, sql string, args ...any) {
	t.Helper()
	_, err := o.Pool.Exec(t.Context(), sql, args...)
	testenv.Must(t, err)
}

// Now is the database's time, which is the journal's.
func (o *Office) Now(t testing.TB) (now time.Time) {
	t.Helper()
	testenv.Must(t, o.Pool.QueryRow(t.Context(), `SELECT clock_timestamp()`).Scan(&now))
	return now
}

// Path parses a path as under /dav.
func (o *Office) Path(t testing.TB, text string) drive.Path {
	t.Helper()
	path, err := o.Drive.ParsePath(text)
	testenv.Must(t, err)
	return path
}

// File describes what a user sees at a path.
func (o *Office) File(t testing.TB, user, path string) drive.File {
	t.Helper()
	file, err := o.Drive.File(t.Context(), o.Caller(user), o.Path(t, path))
	testenv.Must(t, err)
	return file
}

// Tree describes all that a user sees below a folder, by path.
func (o *Office) Tree(t testing.TB, user, folder string, depth drive.Depth, describe func(*drive.Entry) string) map[string]string {
	t.Helper()
	found := map[string]string{}
	detail := drive.Detail{Identity: true, Checksums: true}
	testenv.Must(t, o.Drive.Browse(t.Context(), o.Caller(user), o.Path(t, folder), depth, detail, func(names []string, e *drive.Entry) error {
		if len(names) > 0 {
			found[folder+"/"+strings.Join(names, "/")] = describe(e)
		}
		return nil
	}))
	return found
}

// SameTree ends the test unless two results of Tree are equal.
func SameTree(t testing.TB, what string, got, want map[string]string) {
	t.Helper()
	all := maps.Clone(got)
	maps.Copy(all, want)
	for _, path := range slices.Sorted(maps.Keys(all)) {
		if got[path] != want[path] {
			t.Errorf("%s: %s is %q, want %q", what, path, got[path], want[path])
		}
	}
	if t.Failed() {
		t.FailNow()
	}
}

// AwaitWaiter returns once another transaction waits for a lock that this one holds.
func AwaitWaiter(t testing.TB, holder pgx.Tx) {
	t.Helper()
	Await(t, func() (waits bool) {
		testenv.Must(t, holder.QueryRow(t.Context(),
			`SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid)))`).Scan(&waits))
		return waits
	})
}

// Await returns once a condition holds, and ends the test if it does not within a minute.
func Await(t testing.TB, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatal("what the test waits for did not happen")
		}
	}
}
