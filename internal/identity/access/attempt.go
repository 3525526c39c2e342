package access

import (
	"context"
	"errors"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/tenancy"
)

const actionLogin audit.Action = "AUTH_LOGIN"

// noSuchAccount is recorded in place of a name that no account has. Such a name may be a password in
// the wrong field, or a token from a client that sends it as the user, and the log can never be cleaned.
const noSuchAccount = "(no such account)"

// maxRecordedFailures keeps one address from filling the audit log with refusals that cost it nothing.
const maxRecordedFailures = 100

// Attempt starts the audit entry for a sign-in. Its Target must never be text as it was typed; see RecordedName.
func Attempt(tenant *tenancy.Tenant, from caller.Origin) audit.Entry {
	return audit.Entry{TenantID: tenant.ID, Address: from.Address, RequestID: from.RequestID, Action: actionLogin, Outcome: audit.Success}
}

// RecordedName returns what the audit log may say of a login name: an email, and only if an account has it.
func RecordedName(ctx context.Context, q db.Querier, tenant uuid.UUID, name string) (string, error) {
	if name == "" {
		return "", nil
	}
	err := q.QueryRow(ctx, `SELECT lower(email) FROM users WHERE tenant_id = $1 AND (lower(email) = $2 OR id = $3)`,
		tenant, name, userOfSyncName(name)).Scan(&name)
	if errors.Is(err, pgx.ErrNoRows) {
		return noSuchAccount, nil
	}
	return name, err
}

// refuse is Failed for credentials that came with a request.
func (a *Authenticator) refuse(ctx context.Context, tenant *tenancy.Tenant, from caller.Origin, given credentials, refusal error) (err error) {
	ctx, cancel := db.Detach(ctx) // hanging up must not avoid the record
	defer cancel()
	entry := Attempt(tenant, from)
	if entry.Target, err = RecordedName(ctx, a.pool, tenant.ID, given.email); err != nil {
		return err
	}
	return a.Failed(ctx, tenant, entry, refusal)
}

// Failed records a refused token, link or passkey, and returns the refusal. Such secrets
// cannot be guessed, so failures never hold up a valid one.
func (a *Authenticator) Failed(ctx context.Context, tenant *tenancy.Tenant, attempt audit.Entry, refusal error) error {
	if fault.Of(refusal).Kind == fault.Unavailable {
		return refusal
	}
	count, _, err := NewCounter(tenant, attemptWindow, "failures", Source(attempt.Address)).Add(ctx, a.pool, 1)
	if err == nil && count > maxRecordedFailures {
		return refusal
	}
	return a.recorder.Refused(ctx, attempt, refusal)
}
