package txn

import (
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/policy"
)

// Runner runs changes.
type Runner struct {
	pool     *pgxpool.Pool
	recorder *audit.Recorder
	auth     *access.Authenticator
}

// NewRunner returns a Runner.
func NewRunner(pool *pgxpool.Pool, recorder *audit.Recorder, auth *access.Authenticator) *Runner {
	return &Runner{pool: pool, recorder: recorder, auth: auth}
}

// actionRead is recorded only for a read that is refused.
const actionRead audit.Action = "DIRECTORY_READ"

// Permit returns and records the refusal in d, if it is one. what names the kind of thing asked for.
func (r *Runner) Permit(ctx context.Context, c *caller.Caller, action audit.Action, what string, d policy.Decision) error {
	return r.recorder.Refused(ctx, audit.By(c, action, what), fault.Refusal(d, what))
}

// PermitRead is Permit for a read.
func (r *Runner) PermitRead(ctx context.Context, c *caller.Caller, what string, d policy.Decision) error {
	return r.Permit(ctx, c, actionRead, what, d)
}

// Run runs work as a change, and records it or its refusal.
func (r *Runner) Run(ctx context.Context, c *caller.Caller, action audit.Action, target string, work func(context.Context, *Change) error) error {
	ch := Within(nil, c, action, target)
	err := db.InTx(ctx, r.pool, func(ctx context.Context, tx pgx.Tx) error {
		current, err := r.serialize(ctx, tx, c)
		if err != nil {
			return err
		}
		ch = Within(tx, current, action, target)
		if err := work(ctx, ch); err != nil {
			return err
		}
		return ch.Finish(ctx)
	})
	if errors.Is(err, ErrUndo) {
		return nil
	}
	ch.Entry.Action = action
	return r.recorder.Refused(ctx, ch.Entry, explain(err))
}

// serialize takes the tenant's turn. A directory that acts by itself is no user, whose rights could have changed.
func (r *Runner) serialize(ctx context.Context, tx pgx.Tx, c *caller.Caller) (*caller.Caller, error) {
	if c.UserID == uuid.Nil {
		return c, access.LockTenant(ctx, tx, c.Tenant.ID)
	}
	return r.auth.Serialize(ctx, tx, c)
}

// ErrUndo ends a change without keeping or recording anything.
var ErrUndo = errors.New("the change is undone")

// Returning is Run for work that has a result.
func Returning[T any](ctx context.Context, r *Runner, c *caller.Caller, action audit.Action, target string,
	work func(context.Context, *Change) (T, error)) (T, error) {
	var result, none T
	err := r.Run(ctx, c, action, target, func(ctx context.Context, ch *Change) (err error) {
		result, err = work(ctx, ch)
		return err
	})
	if err != nil {
		return none, err
	}
	return result, nil
}

// explain gives a broken constraint its meaning.
func explain(err error) error {
	pg, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || !db.IsDuplicate(err) {
		return err
	}
	field, known := map[string]string{
		"users_email": "email", "users_external_id": "external_id", "users_oidc_subject": "oidc_subject",
		"organizations_external_code": "external_code", "tenants_domain_key": "domain",
		"classifications_tenant_id_level_key": "level",
	}[pg.ConstraintName]
	if !known {
		field = "name"
	}
	return &fault.Error{Kind: fault.Conflict, Field: field, Message: fmt.Sprintf("that %s is already in use", field)}
}
