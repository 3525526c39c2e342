package identity_test

import (
	"context"
	"encoding/base64"
	"sync/atomic"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/organization"
	"simpan/internal/identity/password"
	"simpan/internal/tenancy"
	"simpan/internal/tenancy/keys"
	"simpan/internal/testenv"
)

const adminEmail, adminPassword = "admin@example.org", "pässwörd für €1"

// world is a started installation, in this process.
type world struct {
	*identity.Service
	structure *organization.Service
	keys      *credential.Service
	auth      *access.Authenticator
	pool      *pgxpool.Pool
	admin     *caller.Caller
	queries   atomic.Int64
	// beforeQuery, if set, is given the text of each query.
	beforeQuery func(sql string)
}

func (w *world) TraceQueryStart(ctx context.Context, _ *pgx.Conn, query pgx.TraceQueryStartData) context.Context {
	if w.queries.Add(1); w.beforeQuery != nil {
		w.beforeQuery(query.SQL)
	}
	return ctx
}

func (w *world) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

func newWorld(t testing.TB) *world {
	t.Helper()
	w := &world{}
	config := testenv.Pool(t).Config()
	config.ConnConfig.Tracer = w
	w.pool = must(pgxpool.NewWithConfig(t.Context(), config))(t)
	t.Cleanup(w.pool.Close)
	ring := must(keys.Open(t.Context(), w.pool, must(keys.ParseMaster(keys.GenerateMaster()))(t)))(t)
	passwords, recorder := password.NewQueue(2), audit.NewRecorder(w.pool)
	w.auth = access.New(w.pool, tenancy.NewLoader(ring), recorder, passwords, false)
	w.Service = identity.New(w.pool, ring, recorder, w.auth, passwords)
	w.structure = organization.New(w.pool, recorder, w.auth)
	w.keys = credential.New(w.pool, recorder, w.auth)
	must(w.Start(t.Context(), adminEmail, adminPassword))(t)
	w.admin = must(w.auth.Authenticate(t.Context(), basic(adminEmail, adminPassword)))(t)
	return w
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		testenv.Must(t, err)
		return value
	}
}

func basic(user, secret string) caller.Request {
	return caller.Request{
		Origin: caller.Origin{Address: "192.0.2.1"}, WebDAV: true,
		Authorization: "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+secret)),
	}
}

// add has by create an administrator with a role.
func (w *world) add(t testing.TB, by *caller.Caller, name, role string) *caller.Caller {
	t.Helper()
	u := must(w.CreateUser(t.Context(), by, identity.NewUser{
		Email: name + "@example.org", FullName: name, UserFields: identity.UserFields{Role: &role, IsAdmin: new(true)},
	}))(t)
	return w.current(t, u.ID)
}

func (w *world) current(t testing.TB, user uuid.UUID) *caller.Caller {
	t.Helper()
	return must(w.auth.CallerOfUser(t.Context(), w.pool, w.admin.Tenant.ID, user))(t)
}

func (w *world) number(t testing.TB, query string) (n int64) {
	t.Helper()
	testenv.Must(t, w.pool.QueryRow(t.Context(), query).Scan(&n))
	return n
}

func (w *world) epoch(t testing.TB, user uuid.UUID) (epoch int64) {
	t.Helper()
	testenv.Must(t, w.pool.QueryRow(t.Context(), `SELECT `+caller.EpochSQL("$1", "$2"), w.admin.Tenant.ID, user).Scan(&epoch))
	return epoch
}

func patch(fields identity.UserFields) identity.UserPatch {
	return identity.UserPatch{UserFields: fields}
}
