package access

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/policy"
)

// Basis names the credential on which something that outlives its request rests. It holds no secret.
// With no TokenID and no AppID, that is the account's password.
type Basis struct {
	UserID, TokenID, AppID uuid.UUID
	Stamp                  string
}

// BasisOf names the credential that a caller came with.
func BasisOf(c *caller.Caller) Basis {
	return Basis{UserID: c.UserID, TokenID: c.TokenID, AppID: c.AppID, Stamp: c.Credential.Stamp}
}

// Terms is what an app password or an application's key holds its use to, beside the limits on rights.
type Terms struct {
	ExpiresAt *time.Time
	budget    *rateBudget
}

// CallerOn returns the user as the credential would show them now, second factor included. It fails if that was
// revoked or replaced. A session that has merely run out still counts.
func (a *Authenticator) CallerOn(ctx context.Context, tenant uuid.UUID, b Basis) (*caller.Caller, Terms, error) {
	var terms Terms
	var perMinute int64
	limits := policy.Credential{Stamp: b.Stamp}
	err := a.pool.QueryRow(ctx, `
		SELECT true, admin, read_only, coalesce(max_level, 0), expires_at, 0 FROM tokens WHERE id = $1 UNION ALL
		SELECT true, admin, read_only, coalesce(max_level, 0), expires_at, rate_limit_per_minute FROM apps WHERE id = $2`,
		b.TokenID, b.AppID).Scan(&limits.Delegated, &limits.Admin, &limits.ReadOnly, &limits.MaxLevel, &terms.ExpiresAt, &perMinute)
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return nil, terms, err
	}
	c, err := a.CallerAgain(ctx, tenant, b.UserID, b.TokenID, b.AppID, limits)
	if fault.Is(err, fault.Denied) { // they must enrol a second factor first, or syncing is off
		err = refusedCredentials()
	}
	if err != nil {
		return nil, terms, err
	}
	holds := c.Active && c.UserID == b.UserID && (terms.ExpiresAt == nil || time.Now().Before(*terms.ExpiresAt))
	if holds && b.AppID != uuid.Nil {
		c.Credential.Stamp = b.Stamp
		holds, err = credentialHolds(ctx, a.pool, c)
	}
	if err != nil || !holds {
		return nil, terms, cmp.Or(err, error(refusedCredentials()))
	}
	terms.budget = a.budgetOf(c.Tenant, b.AppID, perMinute)
	return c, terms, nil
}

// CountRequest holds one request to the rate limit of an application, if the terms have one.
func (a *Authenticator) CountRequest(ctx context.Context, terms Terms) error {
	if terms.budget == nil {
		return nil
	}
	return terms.budget.spend(ctx, a.pool)
}
