package directory_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/directory"
	"simpan/internal/directory/ldap/ldaptest"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/password"
	"simpan/internal/tenancy"
	"simpan/internal/tenancy/keys"
	"simpan/internal/testenv"
)

// world is a started installation, in this process.
type world struct {
	*directory.Service
	t     testing.TB
	pool  *pgxpool.Pool
	auth  *access.Authenticator
	admin *caller.Caller
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		testenv.Must(t, err)
		return value
	}
}

func newWorld(t testing.TB) *world {
	t.Helper()
	w := &world{t: t, pool: testenv.Pool(t)}
	ring := must(keys.Open(t.Context(), w.pool, must(keys.ParseMaster(keys.GenerateMaster()))(t)))(t)
	passwords, recorder, tenants := password.NewQueue(2), audit.NewRecorder(w.pool), tenancy.NewLoader(ring)
	w.auth = access.New(w.pool, tenants, recorder, passwords, false)
	people := identity.New(w.pool, ring, recorder, w.auth, passwords)
	must(people.Start(t.Context(), "admin@example.org", "the first password"))(t)
	w.Service = must(directory.New(directory.Options{Pool: w.pool, Tenants: tenants, Recorder: recorder, People: people}))(t)
	tenant := must(w.auth.Tenant(t.Context(), ""))(t)
	w.admin = must(w.auth.CallerOfUser(t.Context(), w.pool, tenant.ID, must(identity.AllUsers(t.Context(), w.pool, tenant.ID))(t)[0].ID))(t)
	return w
}

// use starts afresh with the server's settings, and any flags that override them.
func (w *world) use(server *ldaptest.Server, flags ...string) *world {
	w.t.Helper()
	return w.configure(append([]string{"--ldap-url", server.URL, "--ldap-base-dn", ldaptest.Base,
		"--ldap-bind-dn", ldaptest.Reader, "--ldap-bind-password", ldaptest.Password}, flags...)...)
}

func (w *world) configure(flags ...string) *world {
	w.t.Helper()
	var settings config.Config
	must(must(config.Parser(&settings))(w.t).Parse(flags))(w.t)
	options := w.Options
	options.LDAP = settings.LDAP
	w.Service = must(directory.New(options))(w.t)
	w.auth.Directory, w.auth.DirectoryLifetime = w.Service, settings.LDAP.PasswordLifetime
	return w
}

func (w *world) sync() directory.SyncReport {
	w.t.Helper()
	return must(w.SyncForOperator(w.t.Context(), directory.SyncOptions{}))(w.t)
}

func (w *world) signIn(name, secret string) (*caller.Caller, error) {
	return w.auth.Authenticate(w.t.Context(), caller.Request{
		Origin: caller.Origin{Address: "127.0.0.1"}, WebDAV: true,
		Authorization: "Basic " + base64.StdEncoding.EncodeToString([]byte(name+":"+secret)),
	})
}

// user finds an account by what comes before @example.org.
func (w *world) user(name string) identity.User {
	w.t.Helper()
	found := must(w.People.Users(w.t.Context(), w.admin, identity.UserFilter{Email: name + "@example.org"}))(w.t).Items
	if len(found) != 1 {
		w.t.Fatalf("%s has no account", name)
	}
	return found[0]
}

func (w *world) as(name string) *caller.Caller {
	w.t.Helper()
	return must(w.auth.CallerOfUser(w.t.Context(), w.pool, w.admin.Tenant.ID, w.user(name).ID))(w.t)
}

// local adds an account with no password.
func (w *world) local(by *caller.Caller, name, role string, admin bool) *caller.Caller {
	w.t.Helper()
	must(w.People.CreateUser(w.t.Context(), by, identity.NewUser{
		Email: name + "@example.org", FullName: name, UserFields: identity.UserFields{Role: &role, IsAdmin: &admin}}))(w.t)
	return w.as(name)
}

func (w *world) edit(name string, fields identity.UserFields) {
	w.t.Helper()
	must(w.People.UpdateUser(w.t.Context(), w.admin, w.user(name).ID, identity.UserPatch{UserFields: fields}))(w.t)
}

func (w *world) appPassword(name string, admin bool) string {
	w.t.Helper()
	c := w.as(name)
	wanted := credential.NewAppPassword{Name: "laptop"}
	wanted.Admin = admin
	return must(credential.New(w.pool, audit.NewRecorder(w.pool), w.auth).CreateAppPassword(w.t.Context(), c, c.UserID, wanted))(w.t).Token
}

// wantRows compares the one column of a query's rows, joined by "; ".
func (w *world) wantRows(query, want string) {
	w.t.Helper()
	rows, _ := w.pool.Query(w.t.Context(), query)
	if got := strings.Join(must(pgx.CollectRows(rows, pgx.RowTo[string]))(w.t), "; "); got != want {
		w.t.Errorf("\n got %s\nwant %s", got, want)
	}
}

// wantStaff compares the directory's accounts, each as: name role [off] [>supervisor] [groups].
func (w *world) wantStaff(want string) {
	w.t.Helper()
	w.wantRows(`
		SELECT concat_ws(' ', split_part(email, '@', 1), role, CASE WHEN NOT active THEN 'off' END,
			(SELECT '>' || split_part(email, '@', 1) FROM users WHERE id = u.supervisor_id),
			(SELECT string_agg(name, ',' ORDER BY name) FROM group_users JOIN user_groups g ON g.id = group_id WHERE user_id = u.id))
		FROM users u WHERE directory <> '' ORDER BY email`, want)
}

func wantFault(t testing.TB, err error, kind fault.Kind, cause string) {
	t.Helper()
	if !fault.Is(err, kind) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want status %d with %q", err, kind.Status(), cause)
	}
}

func wantProblems(t testing.TB, r directory.SyncReport, causes ...string) {
	t.Helper()
	var all string
	for _, p := range r.Problems {
		all += p.Entry + ": " + p.Message + "\n"
	}
	for _, cause := range causes {
		if !strings.Contains(all, cause) {
			t.Errorf("no problem says %q:\n%s", cause, all)
		}
	}
	if len(r.Problems) != len(causes) {
		t.Errorf("want %d problems:\n%s", len(causes), all)
	}
}

func second[T any](_ T, err error) error { return err }
