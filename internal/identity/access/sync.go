package access

import (
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/nextcloud/apps"
	"simpan/internal/tenancy"
	"simpan/policy"
)

// holdToSyncLevel caps a sync app's password at the tenant's present setting, which may be lower than on the day it was made.
func holdToSyncLevel(c *caller.Caller) error {
	highest := policy.Level(c.Tenant.Settings.SyncMaxLevel)
	if highest == 0 {
		return SyncIsOff()
	}
	lowerCap(&c.Credential, highest)
	return nil
}

// SyncIsOff is the refusal while sync.max_level is 0. It is no 401, on which an app would forget its password.
func SyncIsOff() error {
	return fault.New(fault.Denied, "this organisation allows no sync apps: the setting sync.max_level is 0")
}

// userOfSyncName gives uuid.Nil for any other name.
func userOfSyncName(name string) uuid.UUID {
	text, prefixed := strings.CutPrefix(name, caller.SyncNamePrefix)
	if id, err := uuid.Parse(text); prefixed && err == nil {
		return id
	}
	return uuid.Nil
}

// refuseEnded refuses an app password that is not in force.
//
// On a 401, Nextcloud's desktop app asks once whether to wipe itself, and then forgets its password for good. A directory
// deactivates a leaver before anyone has offboarded them, so until a wipe is asked for, their apps get 403 and keep calling.
func (a *Authenticator) refuseEnded(ctx context.Context, tenant *tenancy.Tenant, from caller.Origin, given credentials) error {
	var waits bool
	if apps.Of(from.UserAgent) != apps.None {
		if err := a.pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM revoked_tokens t JOIN users u ON u.id = user_id
			WHERE t.tenant_id = $1 AND secret_hash = $2 AND sync AND wipe_requested_at IS NULL AND NOT active)`,
			tenant.ID, HashSecret(given.secret)).Scan(&waits); err != nil {
			return err
		}
	}
	if !waits {
		return a.refuse(ctx, tenant, from, given, refusedCredentials())
	}
	refusal := fault.New(fault.Denied, "this account is not active")
	// Such an app calls every minute, so one record a day stands for its calls from an address.
	if calls, _, err := NewCounter(tenant, 24*time.Hour, "deactivated", given.secret, Source(from.Address)).Add(ctx, a.pool, 1); err == nil && calls > 1 {
		return refusal
	}
	return a.refuse(ctx, tenant, from, given, refusal)
}

// lowerCap takes zero for no cap, on both sides.
func lowerCap(limits *policy.Credential, to policy.Level) {
	if limits.MaxLevel == 0 || to > 0 && to < limits.MaxLevel {
		limits.MaxLevel = to
	}
}
