package credential

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/txn"
	"simpan/policy"
)

// openPassword reads one of a user's app passwords, revoked or not, for a caller who may end it.
func openPassword(ctx context.Context, ch *txn.Change, user, id uuid.UUID) (AppPassword, error) {
	account, err := ch.WatchUser(ctx, user)
	if err = cmp.Or(err, fault.Refusal(ch.By.MayRevoke(account), "user")); err != nil {
		return AppPassword{}, err
	}
	found, err := appPasswords().One(ctx, ch.Tx, ch.Tenant, `AND id = $2 AND user_id = $3`, id, user)
	noteKey(&ch.Entry, id, found.Name)
	return found, err
}

// RevokeAppPassword ends one of a user's app passwords.
func (s *Service) RevokeAppPassword(ctx context.Context, c *caller.Caller, user, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionTokenRevoke, "", func(ctx context.Context, ch *txn.Change) error {
		if _, err := openPassword(ctx, ch, user, id); err != nil {
			return err
		}
		return revoke(ctx, ch, id)
	})
}

// GiveUp ends the app password that the caller came with. Any may do that, however limited.
func (s *Service) GiveUp(ctx context.Context, c *caller.Caller) error {
	return s.changes.Run(ctx, c, actionTokenRevoke, c.Email, func(ctx context.Context, ch *txn.Change) error {
		err := revoke(ctx, ch, c.TokenID)
		if fault.Absent(err) {
			return fault.New(fault.Denied, "only an app password can revoke itself")
		}
		return err
	})
}

func revoke(ctx context.Context, ch *txn.Change, id uuid.UUID) error {
	var name string
	err := ch.Tx.QueryRow(ctx, `DELETE FROM tokens WHERE id = $1 RETURNING name`, id).Scan(&name)
	noteKey(&ch.Entry, id, name)
	return appPasswords().Absent(err)
}

// AppPasswordPatch narrows an app password. What is left out stays as it is.
type AppPasswordPatch struct {
	MaxClassification *string `json:"max_classification,omitempty" doc:"No higher than it is. A sync app then removes its copies of what is above."`
	ReadOnly          *bool   `json:"read_only,omitempty" doc:"Cannot be taken back"`
}

// RestrictAppPassword takes rights from an app password. Nothing gives it more, since it may be in other hands by now.
func (s *Service) RestrictAppPassword(ctx context.Context, c *caller.Caller, user, id uuid.UUID, in AppPasswordPatch) (AppPassword, error) {
	return txn.Returning(ctx, s.changes, c, actionTokenRestrict, "", func(ctx context.Context, ch *txn.Change) (AppPassword, error) {
		p, err := openPassword(ctx, ch, user, id)
		if err != nil {
			return p, err
		}
		if p.RevokedAt != nil {
			return p, fault.New(fault.Conflict, "that app password is revoked")
		}
		level, err := p.narrow(ch, in)
		if err != nil {
			return p, err
		}
		return p.inForce(ch.By.Tenant), ch.Exec(ctx,
			`UPDATE tokens SET read_only = $2, max_level = coalesce(nullif($3::int2, 0), max_level) WHERE id = $1`, id, p.ReadOnly, level)
	})
}

// narrow applies and records a restriction. It returns the level of a new cap, or zero.
func (l *KeyLimits) narrow(ch *txn.Change, in AppPasswordPatch) (level policy.Level, err error) {
	was, labels := *l, ch.By.Tenant.Labels
	if form.Take(&l.ReadOnly, in.ReadOnly); was.ReadOnly && !l.ReadOnly {
		return 0, fault.InField("read_only", "cannot be taken back; connect the device again")
	}
	if in.MaxClassification != nil {
		if level, err = labels.Parse("max_classification", *in.MaxClassification); err != nil {
			return 0, err
		}
		if present, err := labels.Parse("", was.MaxClassification); err == nil && level > present {
			return 0, fault.InField("max_classification", "can only be lowered; to raise it, connect the device again")
		}
		l.MaxClassification = labels.Name(level)
	}
	txn.Note(&ch.Entry, "read_only", was.ReadOnly, l.ReadOnly)
	txn.Note(&ch.Entry, "max_classification", was.MaxClassification, l.MaxClassification)
	return level, nil
}
