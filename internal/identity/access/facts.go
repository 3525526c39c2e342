package access

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/tenancy"
	"simpan/policy"
)

// Facts is what is known of one account for deciding access. Active speaks of the user, not their tenant.
type Facts struct {
	policy.Account
	Email    string
	FullName string
}

// LoadFacts reads the accounts with the given ids, or with nil all of the tenant's.
func LoadFacts(ctx context.Context, q db.Querier, tenant uuid.UUID, ids []uuid.UUID) (map[uuid.UUID]Facts, error) {
	which := `u.id = ANY($2)`
	if ids == nil {
		which = `$2::uuid[] IS NULL`
	}
	rows, _ := q.Query(ctx, `
		SELECT u.id, u.email, u.full_name, u.active, u.type = 'service', u.is_admin, u.is_system_admin, u.organization_id, r.level,
			ARRAY(SELECT group_id FROM group_users WHERE user_id = u.id ORDER BY group_id),
			(SELECT coalesce(json_object_agg(permission, scope ORDER BY scope), '{}') FROM grants_of(u.id, r.id, u.is_admin))
		FROM users u JOIN custom_roles r ON (r.tenant_id, r.name) = (u.tenant_id, u.role)
		WHERE u.tenant_id = $1 AND `+which, tenant, ids)
	all, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (f Facts, err error) {
		// Of a permission held twice, the wider scope comes last and stays.
		err = row.Scan(&f.UserID, &f.Email, &f.FullName, &f.Active, &f.Service, &f.Admin, &f.SystemAdmin, &f.Unit,
			&f.Clearance, &f.Groups, &f.Permissions)
		return f, err
	})
	if err != nil {
		return nil, fmt.Errorf("read accounts: %w", err)
	}
	below, err := unitsBelow(ctx, q, all)
	if err != nil {
		return nil, fmt.Errorf("read units: %w", err)
	}
	byID := make(map[uuid.UUID]Facts, len(all))
	for _, f := range all {
		f.Units = below[f.Unit]
		byID[f.UserID] = f
	}
	return byID, nil
}

func unitsBelow(ctx context.Context, q db.Querier, accounts []Facts) (map[uuid.UUID][]uuid.UUID, error) {
	var tops []uuid.UUID
	for _, f := range accounts {
		if f.Unit != uuid.Nil {
			tops = append(tops, f.Unit)
		}
	}
	below := map[uuid.UUID][]uuid.UUID{}
	if tops == nil {
		return below, nil
	}
	rows, _ := q.Query(ctx, `
		WITH RECURSIVE below (top, id) AS (
			SELECT top, top FROM unnest($1::uuid[]) top
			UNION SELECT top, o.id FROM below JOIN organizations o ON o.parent_id = below.id)
		SELECT top, id FROM below ORDER BY id`, tops)
	var top, id uuid.UUID
	_, err := pgx.ForEachRow(rows, []any{&top, &id}, func() error {
		below[top] = append(below[top], id)
		return nil
	})
	return below, err
}

// FactsOf reads one account.
func FactsOf(ctx context.Context, q db.Querier, tenant, user uuid.UUID) (Facts, error) {
	byID, err := LoadFacts(ctx, q, tenant, []uuid.UUID{user})
	f, found := byID[user]
	if err == nil && !found {
		err = fault.NoSuch("user")
	}
	return f, err
}

// callerFor takes the user's epoch from the query that found their credential. Read any later, it could
// already count that credential's revocation, which would then go unnoticed.
func (a *Authenticator) callerFor(ctx context.Context, q db.Querier, tenant *tenancy.Tenant, user uuid.UUID, epoch int64) (*caller.Caller, error) {
	f, err := FactsOf(ctx, q, tenant.ID, user)
	if err != nil {
		return nil, err
	}
	f.Active, f.SuperAdminMode = f.Active && tenant.Active, a.superAdminMode
	return &caller.Caller{
		Subject: f.Subject, Tenant: tenant, UserEpoch: epoch, Email: f.Email, FullName: f.FullName,
		Grantees: append([]uuid.UUID{user}, f.Groups...),
	}, nil
}

// CallerOfUser returns a user as they would be now if they signed in; Active is false if they could not.
// In a transaction, call it before changing anybody's access.
func (a *Authenticator) CallerOfUser(ctx context.Context, q db.Querier, tenantID, user uuid.UUID) (*caller.Caller, error) {
	tenant, err := a.tenants.Load(ctx, q, tenantID)
	if err != nil {
		return nil, err
	}
	var epoch int64
	if err := q.QueryRow(ctx, `SELECT `+caller.UserEpochSQL("$1"), user).Scan(&epoch); err != nil {
		return nil, err
	}
	c, err := a.callerFor(ctx, q, tenant, user, epoch)
	if err != nil {
		return nil, err
	}
	c.Reload = func(ctx context.Context) (*caller.Caller, error) { return a.CallerOfUser(ctx, a.pool, tenantID, user) }
	return c, nil
}

// CallerOfApp is CallerOfUser for an application: its owner, within the limits of its key.
func (a *Authenticator) CallerOfApp(ctx context.Context, q db.Querier, tenantID, app uuid.UUID) (*caller.Caller, error) {
	tenant, err := a.tenants.Load(ctx, q, tenantID)
	if err != nil {
		return nil, err
	}
	var owner uuid.UUID
	var epoch int64
	var valid bool
	limits := policy.Credential{Delegated: true}
	err = q.QueryRow(ctx, `
		SELECT owner_id, `+caller.UserEpochSQL("apps.owner_id")+`, admin, read_only, coalesce(max_level, 0),
			revoked_at IS NULL AND coalesce(expires_at > now(), true)
		FROM apps WHERE tenant_id = $1 AND id = $2`, tenantID, app).Scan(&owner, &epoch, &limits.Admin, &limits.ReadOnly, &limits.MaxLevel, &valid)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, fault.NoSuch("application")
	}
	if err != nil {
		return nil, err
	}
	c, err := a.callerFor(ctx, q, tenant, owner, epoch)
	if err != nil {
		return nil, err
	}
	c.Active, c.Credential, c.AppID = c.Active && valid, limits, app
	c.Reload = func(ctx context.Context) (*caller.Caller, error) { return a.CallerOfApp(ctx, a.pool, tenantID, app) }
	return c, nil
}

// CallerAgain is CallerOfUser for a request that was made earlier, through a token or an application if it names one.
func (a *Authenticator) CallerAgain(ctx context.Context, tenantID, user, token, app uuid.UUID, limits policy.Credential) (c *caller.Caller, err error) {
	if app != uuid.Nil {
		return a.CallerOfApp(ctx, a.pool, tenantID, app)
	}
	if c, err = a.CallerOfUser(ctx, a.pool, tenantID, user); err != nil {
		return nil, err
	}
	c.TokenID, c.Credential = token, limits
	c.Reload = func(ctx context.Context) (*caller.Caller, error) {
		return a.CallerAgain(ctx, tenantID, user, token, app, limits)
	}
	if holds, err := credentialHolds(ctx, a.pool, c); err != nil || !holds {
		return nil, cmp.Or(err, error(refusedCredentials()))
	}
	if err := a.recheckFactor(ctx, a.pool, c, false); err != nil {
		return nil, err
	}
	return c, nil
}

// Serialize makes tx the only transaction that changes accounts in the caller's tenant, and returns
// the caller as they stand now, so that no decision rests on a right that has just been taken away.
func (a *Authenticator) Serialize(ctx context.Context, tx pgx.Tx, c *caller.Caller) (*caller.Caller, error) {
	if err := LockTenant(ctx, tx, c.Tenant.ID); err != nil {
		return nil, err
	}
	// A statement of its own: the one that waited for the lock sees users as they were before the wait.
	if current, err := isCurrent(ctx, tx, c); err != nil || current {
		return c, err
	}
	fresh, err := a.CallerOfUser(ctx, tx, c.Tenant.ID, c.UserID)
	if err != nil {
		return nil, err
	}
	fresh.Credential, fresh.Origin, fresh.TokenID, fresh.AppID, fresh.Reload = c.Credential, c.Origin, c.TokenID, c.AppID, c.Reload
	holds, err := credentialHolds(ctx, tx, fresh)
	if err != nil {
		return nil, err
	}
	if !holds || !fresh.Active {
		return nil, refusedCredentials()
	}
	if err := a.recheckFactor(ctx, tx, fresh, c.MustEnrol); err != nil {
		return nil, err
	}
	return fresh, nil
}

// isCurrent reports whether nothing has changed since the caller's facts were read.
func isCurrent(ctx context.Context, q db.Querier, c *caller.Caller) (bool, error) {
	var epoch int64
	err := q.QueryRow(ctx, `SELECT `+caller.EpochSQL("$1", "$2"), c.Tenant.ID, c.UserID).Scan(&epoch)
	return epoch == c.Epoch(), err
}

// credentialHolds reports whether what the caller came with has been neither revoked nor replaced.
// If it has been restricted, so is c.
func credentialHolds(ctx context.Context, q db.Querier, c *caller.Caller) (holds bool, err error) {
	stamp := []byte(c.Credential.Stamp)
	switch {
	case c.TokenID != uuid.Nil:
		return tokenHolds(ctx, q, c)
	case c.AppID != uuid.Nil:
		err = q.QueryRow(ctx, `SELECT EXISTS (SELECT FROM apps WHERE id = $1 AND revoked_at IS NULL AND $2::bytea IN ('', secret_hash))`,
			c.AppID, stamp).Scan(&holds)
	case len(stamp) > 0:
		err = q.QueryRow(ctx, `SELECT EXISTS (SELECT FROM users WHERE id = $1 AND sha256(convert_to(`+PasswordSQL+`, 'UTF8')) = $2)`,
			c.UserID, stamp).Scan(&holds)
	default:
		holds = true // the server acts for the user
	}
	return holds, err
}

func tokenHolds(ctx context.Context, q db.Querier, c *caller.Caller) (bool, error) {
	var readOnly, sync bool
	var maxLevel policy.Level
	err := q.QueryRow(ctx, `
		SELECT read_only, coalesce(max_level, 0), sync FROM tokens WHERE id = $1
		UNION ALL SELECT false, 0, false FROM user_sessions WHERE id = $1`, c.TokenID).Scan(&readOnly, &maxLevel, &sync)
	if errors.Is(err, pgx.ErrNoRows) {
		return false, nil
	}
	c.Credential.ReadOnly = c.Credential.ReadOnly || readOnly
	if lowerCap(&c.Credential, maxLevel); err == nil && sync {
		err = holdToSyncLevel(c)
	}
	return err == nil, err
}

// LockTenant makes tx the only transaction that changes accounts in a tenant.
func LockTenant(ctx context.Context, tx pgx.Tx, tenant uuid.UUID) error {
	_, err := tx.Exec(ctx, `SELECT FROM tenants WHERE id = $1 FOR NO KEY UPDATE`, tenant)
	return err
}
