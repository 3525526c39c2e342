package access

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/fault"
)

// PasswordSQL is what a row of users has for a password: its hash, or the directory entry that knows it.
const PasswordSQL = `CASE directory WHEN 'ldap' THEN 'ldap:' || directory_id ELSE password_hash END`

// Directory checks the passwords of the accounts that come from LDAP.
type Directory interface {
	// Matches reports whether the password opens the entry with this id, and that entry is enabled.
	Matches(ctx context.Context, id, password string) (bool, error)
	// Admit is Matches for a name that no active account has. On a match it first brings that person's account up to date.
	Admit(ctx context.Context, tenant uuid.UUID, name, password string) (bool, error)
}

// admitFromDirectory lets a newcomer, or someone just renamed, sign in before the next sync.
func (a *Authenticator) admitFromDirectory(ctx context.Context, t attempt) (attempt, error) {
	if a.Directory == nil || t.PasswordHash != "" || t.UserID != uuid.Nil && t.directoryID == "" {
		return t, nil
	}
	if err := a.verify(ctx, t); err != nil {
		return t, err
	}
	t, err := a.findAccount(ctx, t)
	if err == nil && t.PasswordHash == "" {
		err = a.recorder.Refused(ctx, t.entry(), refusedCredentials())
	}
	return t, err
}

// askDirectory counts no attempt during an outage, or a mounted drive would be throttled by its end.
func (a *Authenticator) askDirectory(ctx context.Context, t attempt, attempts Counter) (match bool, err error) {
	switch {
	case a.Directory == nil, t.UserID != uuid.Nil && t.directoryID == "":
	case t.PasswordHash == "":
		match, err = a.Directory.Admit(ctx, t.tenant.ID, t.email, t.password)
	default:
		match, err = a.Directory.Matches(ctx, t.directoryID, t.password)
	}
	if fault.Is(err, fault.Unavailable) {
		_, _, uncounting := attempts.Add(ctx, a.pool, -1)
		err = errors.Join(err, uncounting)
	}
	return match, err
}

// isNamed reports whether name is the caller's email, their name in sync apps or one of their login names.
func (a *Authenticator) isNamed(ctx context.Context, c *caller.Caller, name string) (named bool, err error) {
	if name == FoldEmail(c.Email) || userOfSyncName(name) == c.UserID {
		return true, nil
	}
	err = a.pool.QueryRow(ctx, `SELECT $2 = ANY (login_names) FROM users WHERE id = $1`, c.UserID, name).Scan(&named)
	return named, err
}
