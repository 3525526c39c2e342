package access

import (
	"simpan/internal/caller"
	"simpan/internal/fault"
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

// lowerCap takes zero for no cap, on both sides.
func lowerCap(limits *policy.Credential, to policy.Level) {
	if limits.MaxLevel == 0 || to > 0 && to < limits.MaxLevel {
		limits.MaxLevel = to
	}
}
