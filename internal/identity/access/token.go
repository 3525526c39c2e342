package access

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/tenancy"
	"simpan/policy"
)

type storedToken struct {
	id, user  uuid.UUID
	userEpoch int64
	expires   *time.Time
	limits    policy.Credential
	perMinute int64
	sync      bool // it is a sync app's password
	stale     bool // its last use is due to be noted
}

func (a *Authenticator) lookUpToken(ctx context.Context, tenant *tenancy.Tenant, from caller.Origin, given credentials) (*cachedCaller, error) {
	kind := kindOf(given.secret)
	token, err := a.findToken(ctx, tenant, kind, given.secret)
	if errors.Is(err, pgx.ErrNoRows) && kind == AppPassword {
		return nil, a.refuseEnded(ctx, tenant, from, given)
	}
	if errors.Is(err, pgx.ErrNoRows) || err == nil && token.expires != nil && !time.Now().Before(*token.expires) {
		return nil, a.refuse(ctx, tenant, from, given, refusedCredentials())
	}
	if err != nil {
		return nil, err
	}
	c, err := a.callerFor(ctx, a.pool, tenant, token.user, token.userEpoch)
	if err != nil {
		return nil, err
	}
	named := !given.basic
	if given.basic {
		if named, err = a.isNamed(ctx, c, given.email); err != nil {
			return nil, err
		}
	}
	if !c.Active || !named {
		return nil, a.refuse(ctx, tenant, from, given, refusedCredentials())
	}
	known := &cachedCaller{caller: c, until: time.Now().Add(recheckAfter)}
	if token.expires != nil && token.expires.Before(known.until) {
		known.until = *token.expires
	}
	if c.Credential = token.limits; token.sync {
		if err := holdToSyncLevel(c); err != nil {
			return nil, err
		}
	}
	if kind == AppKey {
		c.Credential.Stamp = stampOf(given.secret)
		c.AppID, known.budget = token.id, a.budgetOf(tenant, token.id, token.perMinute)
	} else {
		c.TokenID = token.id
	}
	if token.stale {
		err = a.noteUse(ctx, kind, token.id, from)
	}
	return known, err
}

func (a *Authenticator) findToken(ctx context.Context, tenant *tenancy.Tenant, kind Kind, secret string) (storedToken, error) {
	const stale = `coalesce(last_used_at < now() - interval '30 seconds', true)`
	const match = ` WHERE tenant_id = $1 AND secret_hash = $2`
	args := []any{tenant.ID, HashSecret(secret)}
	var query string
	switch kind {
	case Session:
		// Shortening the setting also shortens the sessions that exist.
		query = `SELECT id, user_id, ` + caller.UserEpochSQL("user_sessions.user_id") + `,
			least(expires_at, created_at + make_interval(hours => $3)), false, false, 0, 0, false, ` + stale + ` FROM user_sessions` + match
		args = append(args, tenant.Settings.SessionHours)
	case AppPassword:
		query = `SELECT id, user_id, ` + caller.UserEpochSQL("tokens.user_id") + `,
			expires_at, admin, read_only, coalesce(max_level, 0), 0, sync, ` + stale + ` FROM tokens` + match
	case AppKey:
		query = `SELECT id, owner_id, ` + caller.UserEpochSQL("apps.owner_id") + `,
			expires_at, admin, read_only, coalesce(max_level, 0), rate_limit_per_minute, false, ` + stale + ` FROM apps` + match + ` AND revoked_at IS NULL`
	default:
		return storedToken{}, pgx.ErrNoRows
	}
	t := storedToken{limits: policy.Credential{Delegated: kind != Session}}
	err := a.pool.QueryRow(ctx, query, args...).Scan(
		&t.id, &t.user, &t.userEpoch, &t.expires, &t.limits.Admin, &t.limits.ReadOnly, &t.limits.MaxLevel, &t.perMinute, &t.sync, &t.stale)
	return t, err
}

func (a *Authenticator) noteUse(ctx context.Context, kind Kind, id uuid.UUID, from caller.Origin) (err error) {
	switch kind {
	case Session:
		_, err = a.pool.Exec(ctx, `UPDATE user_sessions SET last_used_at = now(), ip_address = $2 WHERE id = $1`, id, from.Address)
	case AppPassword:
		_, err = a.pool.Exec(ctx, `UPDATE tokens SET last_used_at = now() WHERE id = $1`, id)
	default:
		_, err = a.pool.Exec(ctx, `UPDATE apps SET last_used_at = now() WHERE id = $1`, id)
	}
	return err
}
