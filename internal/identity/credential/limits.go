package credential

import (
	"time"

	"simpan/internal/fault"
	"simpan/internal/identity/internal/txn"
	"simpan/policy"
)

// KeyLimits is what an app password or application key is kept from. It never gains by a later change.
type KeyLimits struct {
	ReadOnly          bool       `json:"read_only" required:"false"`
	Admin             bool       `json:"admin" required:"false" doc:"May also manage, approve and purge, as far as its user may"`
	MaxClassification string     `json:"max_classification,omitempty" doc:"The highest label that it sees"`
	ExpiresAt         *time.Time `json:"expires_at,omitempty"`
}

const keyLimitColumns = `read_only, admin,
	coalesce((SELECT name FROM classifications WHERE tenant_id = t.tenant_id AND level = t.max_level), ''), expires_at`

// check returns the level of the cap, zero for none, and records the limits.
func (l *KeyLimits) check(ch *txn.Change) (level policy.Level, err error) {
	if l.ExpiresAt != nil {
		if !l.ExpiresAt.After(time.Now()) {
			return 0, fault.InField("expires_at", "must be in the future")
		}
		// Clients write "never" as the end of the year 9999, which in another zone is past what JSON can carry.
		if last := time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC); l.ExpiresAt.After(last) {
			l.ExpiresAt = &last
		}
		ch.Entry.Changed("expires_at", "", l.ExpiresAt.UTC().Format(time.RFC3339))
	}
	txn.Note(&ch.Entry, "read_only", false, l.ReadOnly)
	txn.Note(&ch.Entry, "admin", false, l.Admin)
	if l.MaxClassification == "" {
		return 0, nil
	}
	if level, err = ch.By.Tenant.Labels.Parse("max_classification", l.MaxClassification); err == nil {
		txn.Note(&ch.Entry, "max_classification", "", ch.By.Tenant.Labels.Name(level))
	}
	return level, err
}
