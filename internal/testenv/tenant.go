package testenv

import (
	"context"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/tenancy"
	"simpan/internal/tenancy/keys"
	"simpan/policy"
)

// Tenant is a database with one tenant, for testing a subject without signing in.
type Tenant struct {
	ID      uuid.UUID
	Pool    *pgxpool.Pool
	Ring    *keys.Ring
	Tenants *tenancy.Loader
}

// NewTenant creates the database and its tenant.
func NewTenant(t testing.TB) *Tenant {
	t.Helper()
	pool := Pool(t)
	master, err := keys.ParseMaster(keys.GenerateMaster())
	Must(t, err)
	ring, err := keys.Open(t.Context(), pool, master)
	Must(t, err)
	return (&Tenant{Pool: pool, Ring: ring, Tenants: tenancy.NewLoader(ring)}).create(t, "")
}

// Another adds a tenant to the same database.
func (e *Tenant) Another(t testing.TB) *Tenant {
	t.Helper()
	return e.create(t, uuid.NewString()+".example.com")
}

func (e *Tenant) create(t testing.TB, domain string) *Tenant {
	t.Helper()
	tenant := new(*e)
	Must(t, db.InTx(t.Context(), e.Pool, func(ctx context.Context, tx pgx.Tx) (err error) {
		tenant.ID, err = tenancy.Create(ctx, tx, e.Ring, "Test"+domain, domain)
		return err
	}))
	return tenant
}

// User adds a user with a clearance, the everyday permissions over files, and any others given.
func (e *Tenant) User(t testing.TB, email string, clearance policy.Level, others ...policy.Permission) *caller.Caller {
	t.Helper()
	id := uuid.New()
	_, err := e.Pool.Exec(t.Context(), `
		WITH role AS (INSERT INTO custom_roles (tenant_id, name, level) VALUES ($1, $2, $3) RETURNING name)
		INSERT INTO users (id, tenant_id, email, full_name, role) SELECT $4, $1, $2, $2, name FROM role`,
		e.ID, email, int16(clearance), id)
	Must(t, err)
	permissions := policy.Permissions{}
	for _, p := range append(others, policy.FilesRead, policy.FilesWrite, policy.FilesDelete, policy.SharesManage) {
		permissions[p] = policy.TenantScope
	}
	c := &caller.Caller{
		Subject: policy.Subject{UserID: id, Active: true, Clearance: clearance, Permissions: permissions},
		Origin:  caller.Origin{Address: "127.0.0.1"}, Email: email, FullName: email, Grantees: []uuid.UUID{id},
	}
	c.Reload = func(ctx context.Context) (fresh *caller.Caller, err error) {
		fresh = new(*c)
		if fresh.Tenant, err = e.Tenants.Load(ctx, e.Pool, e.ID); err != nil {
			return nil, err
		}
		return fresh, e.Pool.QueryRow(ctx, `SELECT epoch FROM users WHERE id = $1`, id).Scan(&fresh.UserEpoch)
	}
	Must(t, c.Refresh(t.Context()))
	return c
}

// AddUnchecked runs statements without the schema's triggers, to store what only an earlier release let in.
func AddUnchecked(t testing.TB, pool *pgxpool.Pool, sql string) {
	t.Helper()
	_, err := pool.Exec(t.Context(), `SET LOCAL session_replication_role = replica; `+sql)
	Must(t, err)
}
