package audit_test

import (
	"strings"
	"testing"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/page"
	"simpan/internal/testenv"
	"simpan/policy"
)

type fixture struct {
	*testenv.Tenant
	t               testing.TB
	log             *audit.Log
	recorder        *audit.Recorder
	chief, director *caller.Caller
}

func newFixture(t testing.TB) *fixture {
	env := testenv.NewTenant(t)
	f := &fixture{Tenant: env, t: t, recorder: audit.NewRecorder(env.Pool),
		chief:    env.User(t, "chief@example.com", 4, policy.AuditRead),
		director: env.User(t, "director@example.com", 3, policy.AuditRead)}
	f.log = f.node()
	return f
}

// node returns the log as another server, or this one after a restart, has it.
func (f *fixture) node() *audit.Log { return audit.NewLog(f.Pool, f.Ring, f.Tenants, f.recorder) }

func (f *fixture) exec(sql string, args ...any) {
	f.t.Helper()
	_, err := f.Pool.Exec(f.t.Context(), sql, args...)
	testenv.Must(f.t, err)
}

// tamper runs statements as a superuser who has switched the triggers off.
func (f *fixture) tamper(sql string) {
	f.t.Helper()
	f.exec(`SET LOCAL session_replication_role = replica; ` + sql)
}

func (f *fixture) folder(parent uuid.UUID, name string) uuid.UUID {
	f.t.Helper()
	id := uuid.New()
	f.exec(`INSERT INTO files (id, tenant_id, owner_id, parent_id, is_folder, name, name_key, classification)
		SELECT $1, tenant_id, owner_id, id, true, $2::text, lower($2::text), classification FROM files WHERE id = $3`, id, name, parent)
	return id
}

func (f *fixture) upload(target string, file uuid.UUID, level policy.Level) audit.Entry {
	e := audit.By(f.chief, "FILE_UPLOAD", target)
	e.FileID, e.Level, e.Details.Note = file, level, "about <"+target+">"
	return e
}

func (f *fixture) write(entries ...audit.Entry) {
	f.t.Helper()
	testenv.Must(f.t, audit.Write(f.t.Context(), f.Pool, entries...))
}

// targets lists what c reads, two to a page, with ? for what is withheld.
func (f *fixture) targets(c *caller.Caller, filter audit.Filter) string {
	f.t.Helper()
	var targets []string
	for p := (page.Request{Limit: 2}); ; {
		got, err := f.log.List(f.t.Context(), c, filter, p)
		testenv.Must(f.t, err)
		for _, r := range got.Items {
			if r.Withheld {
				r.Target += "?" + r.Details.Note + r.Details.Destination
			}
			targets = append(targets, r.Target)
		}
		if p.Cursor = got.NextCursor; p.Cursor == "" {
			return strings.Join(targets, " ")
		}
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
