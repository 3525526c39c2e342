package credential

import (
	"cmp"

	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/tenancy"
	"simpan/policy"
)

func syncLevel(t *tenancy.Tenant) policy.Level { return policy.Level(t.Settings.SyncMaxLevel) }

// SyncLabels lists the labels that a user may choose from as the cap of a sync app, lowest first.
func SyncLabels(t *tenancy.Tenant, user policy.Subject) (names []string) {
	for _, l := range t.Labels {
		if user.MaySync(l.Level, syncLevel(t)).OK() {
			names = append(names, l.Name)
		}
	}
	return names
}

// fitForSync checks the limits of a sync app's password, and gives it the highest cap that it may have if it has none.
func (l *KeyLimits) fitForSync(ch *txn.Change, user policy.Subject) error {
	tenant := ch.By.Tenant
	allowed := SyncLabels(tenant, user)
	switch {
	case len(allowed) == 0:
		return access.SyncIsOff()
	case l.Admin:
		return fault.InField("admin", "a sync app's password cannot manage, approve or purge")
	}
	l.MaxClassification = cmp.Or(l.MaxClassification, allowed[len(allowed)-1])
	level, err := tenant.Labels.Parse("max_classification", l.MaxClassification)
	txn.Note(&ch.Entry, "sync", false, true)
	return cmp.Or(err, fault.Refusal(user.MaySync(level, syncLevel(tenant)), "label"))
}

// inForce shows the cap that binds a sync app now, which is the setting's if that has been lowered since.
func (p AppPassword) inForce(t *tenancy.Tenant) AppPassword {
	own, err := t.Labels.Parse("", p.MaxClassification)
	if err != nil || !p.Sync || p.RevokedAt != nil {
		return p
	}
	for _, l := range t.Labels {
		if l.Level <= min(own, syncLevel(t)) {
			p.MaxClassification = l.Name
		}
	}
	return p
}
