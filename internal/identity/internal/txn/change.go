// Package txn runs a change to a tenant's people, rights or credentials in one transaction, with its audit entry.
package txn

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/form"
	"simpan/policy"
)

// Change is one transaction that alters a tenant's people or rights. Only one runs in a tenant at a time.
//
// Whatever an operation writes, the accounts that it watches are compared before and after, and
// policy judges what each has gained. So no route to more rights needs a check of its own.
type Change struct {
	Tx     pgx.Tx
	By     *caller.Caller
	Tenant uuid.UUID
	// Entry records the operation unless its Action is emptied; More records its parts.
	Entry audit.Entry
	More  []audit.Entry

	watching bool
	watched  []uuid.UUID // nil watches everyone
	// Before is what the watched accounts had when Watch was called.
	Before map[uuid.UUID]access.Facts
	// Influenced is the accounts that the caller has created, promoted or set credentials for.
	Influenced []uuid.UUID
}

// Within starts a change in a transaction that has the tenant's turn already. Call Finish to end it.
func Within(tx pgx.Tx, c *caller.Caller, action audit.Action, target string) *Change {
	return &Change{Tx: tx, By: c, Tenant: c.Tenant.ID, Entry: audit.By(c, action, access.Clip(target, form.MaxName))}
}

// Require refuses the change unless the caller may use p throughout the tenant.
func (ch *Change) Require(p policy.Permission) error {
	return fault.Refusal(ch.By.MayManage(p, false), "")
}

// About names what the change acts on.
func (ch *Change) About(id uuid.UUID, name string) {
	ch.Entry.Details.SubjectID, ch.Entry.Target = id, name
}

// Exec runs a statement in the change.
func (ch *Change) Exec(ctx context.Context, sql string, args ...any) error {
	_, err := ch.Tx.Exec(ctx, sql, args...)
	return err
}

// Watch notes what the users have, before the change writes anything. With no ids it watches everyone.
func (ch *Change) Watch(ctx context.Context, ids ...uuid.UUID) (err error) {
	ch.watching, ch.watched = true, ids
	ch.Before, err = access.LoadFacts(ctx, ch.Tx, ch.Tenant, ids)
	return err
}

// WatchUser watches one user who must exist, and makes them the subject of the record.
func (ch *Change) WatchUser(ctx context.Context, id uuid.UUID) (policy.Account, error) {
	if err := ch.Watch(ctx, id); err != nil {
		return policy.Account{}, err
	}
	facts, found := ch.Before[id]
	if !found {
		return policy.Account{}, fault.NoSuch("user")
	}
	ch.About(id, facts.Email)
	return facts.Account, nil
}

// Review judges what the watched accounts have gained and lost, and returns the refusals by user.
func (ch *Change) Review(ctx context.Context) (map[uuid.UUID]error, error) {
	refusals := map[uuid.UUID]error{}
	if !ch.watching {
		return refusals, nil
	}
	ch.watching = false
	after, err := access.LoadFacts(ctx, ch.Tx, ch.Tenant, ch.watched)
	if err != nil {
		return nil, err
	}
	for id, now := range after {
		was := ch.Before[id].Account
		if now.Exceeds(was) {
			ch.Influenced = append(ch.Influenced, id)
			refusals[id] = fault.Refusal(ch.By.MayWiden(was, now.Account), "user")
		}
		stepsDown := was.Admin && (!now.Admin || !now.Active) || was.SystemAdmin && !now.SystemAdmin
		if refusals[id] == nil && was.Active && stepsDown {
			refusals[id] = ch.keepAdministrator(ctx, was.SystemAdmin)
		}
	}
	maps.DeleteFunc(refusals, func(_ uuid.UUID, err error) bool { return err == nil })
	return refusals, nil
}

func (ch *Change) keepAdministrator(ctx context.Context, system bool) error {
	var remains bool
	err := ch.Tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM users
		WHERE tenant_id = $1 AND active AND type = 'person' AND is_admin AND (is_system_admin OR NOT $2))`, ch.Tenant, system).Scan(&remains)
	switch {
	case err != nil || remains:
		return err
	case system:
		return fault.New(fault.Conflict, "the last system administrator cannot be removed; appoint another first")
	}
	return fault.New(fault.Conflict, "the last administrator cannot be removed; appoint another first")
}

// entriesAtOnce bounds a statement of audit entries, which the driver copies several times over.
const entriesAtOnce = 1000

// Finish judges the watched accounts, and writes the records.
func (ch *Change) Finish(ctx context.Context) error {
	refusals, err := ch.Review(ctx)
	if err != nil {
		return err
	}
	if own := refusals[ch.By.UserID]; own != nil {
		return own
	}
	for _, refusal := range refusals {
		return refusal
	}
	var batch pgx.Batch
	if others := slices.DeleteFunc(ch.Influenced, func(id uuid.UUID) bool { return id == ch.By.UserID }); len(others) > 0 {
		batch.Queue(`INSERT INTO account_influences (by_id, user_id, created_at)
			SELECT $1, id, clock_timestamp() FROM unnest($2::uuid[]) id GROUP BY id`, ch.By.UserID, others)
	}
	if ch.Entry.Action != "" {
		ch.More = append(ch.More, ch.Entry)
	}
	for ; len(ch.More) > entriesAtOnce; ch.More = ch.More[entriesAtOnce:] {
		if err := audit.Write(ctx, ch.Tx, ch.More[:entriesAtOnce]...); err != nil {
			return err
		}
	}
	audit.Queue(&batch, ch.More...)
	return ch.Tx.SendBatch(ctx, &batch).Close()
}

// Note records a field's old and new value, if they differ.
func Note[T comparable](e *audit.Entry, field string, before, after T) {
	if before == after {
		return
	}
	show := func(value T) string { return strings.Replace(fmt.Sprint(value), uuid.Nil.String(), "", 1) }
	e.Changed(field, show(before), show(after))
}
