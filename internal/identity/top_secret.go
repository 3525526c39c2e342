package identity

import (
	"context"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/tenancy"
	"simpan/policy"
)

// The ready-made label, and the role that is made for it.
const (
	TopSecretLabel = tenancy.TopSecret
	topSecretRole  = "rahsia-besar"
)

// ClearedLabel is a label, and the lowest role that is cleared for it.
type ClearedLabel struct {
	Label Classification `json:"label"`
	Role  UserRole       `json:"role" doc:"The operator gives it its first holder, with simpan admin set-role"`
}

// AddTopSecret adds RAHSIA BESAR above all other labels. If no role reaches it, it adds one too, with the permissions
// of the caller's. That clears nobody: only the operator can give such a role its first holder.
func (s *Service) AddTopSecret(ctx context.Context, c *caller.Caller) (ClearedLabel, error) {
	return txn.Returning(ctx, s.changes, c, actionLabelCreate, TopSecretLabel, func(ctx context.Context, ch *txn.Change) (added ClearedLabel, err error) {
		if err := ch.Require(policy.ClassificationsManage); err != nil {
			return added, err
		}
		existing := ch.By.Tenant.Labels
		if _, err := existing.Parse("", TopSecretLabel); err == nil {
			return added, fault.New(fault.Conflict, "the label RAHSIA BESAR exists already")
		}
		level := existing[len(existing)-1].Level + 1
		label := ClassificationPatch{Name: new(TopSecretLabel), Level: &level, Description: new("Top secret")}
		if added.Label, err = saveLabel(ctx, ch, Classification{ID: db.NewID()}, label); err != nil {
			return added, err
		}
		added.Role, err = roleClearedFor(ctx, ch, level)
		return added, err
	})
}

func roleClearedFor(ctx context.Context, ch *txn.Change, level policy.Level) (UserRole, error) {
	if err := fault.Refusal(ch.By.MaySeeRoles(), "role"); err != nil {
		return UserRole{}, err
	}
	cleared, err := userRoles().Where(ctx, ch.Tx, ch.Tenant, `AND level >= $2 ORDER BY level, name LIMIT 1`, level)
	if err != nil {
		return UserRole{}, err
	}
	if len(cleared) > 0 {
		return cleared[0], nil
	}
	own, err := userRoles().Where(ctx, ch.Tx, ch.Tenant, `AND name = (SELECT role FROM users WHERE id = $2)`, ch.By.UserID)
	if err != nil {
		return UserRole{}, err
	}
	ch.More, ch.Entry = append(ch.More, ch.Entry), audit.By(ch.By, actionRoleCreate, topSecretRole)
	return saveRole(ctx, ch, UserRole{ID: db.NewID()}, UserRolePatch{Name: new(topSecretRole), Level: &level, Permissions: &own[0].Permissions})
}
