package identity

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/notify"
	"simpan/policy"
)

// Me is the caller's own account.
type Me struct {
	User
	TenantID          uuid.UUID    `json:"tenant_id"`
	TenantName        string       `json:"tenant_name"`
	Clearance         string       `json:"clearance" doc:"The highest label that this credential sees"`
	Permissions       []string     `json:"permissions"`
	Groups            []GroupName  `json:"groups"`
	Usage             HomeUsage    `json:"usage"`
	NotificationPrefs notify.Prefs `json:"notification_prefs"`
}

// GroupName identifies a group.
type GroupName struct {
	ID   uuid.UUID `json:"id"`
	Name string    `json:"name"`
}

// HomeUsage is what a user's home takes up. Only UsedBytes counts against the quota.
type HomeUsage struct {
	UsedBytes    int64 `json:"used_bytes"`
	TrashBytes   int64 `json:"trash_bytes"`
	HistoryBytes int64 `json:"history_bytes"`
}

// MePatch is what users change of themselves.
type MePatch struct {
	FullName          *string       `json:"full_name,omitempty"`
	Email             *string       `json:"email,omitempty" doc:"Needs users:manage, since others share by email"`
	Phone             *string       `json:"phone,omitempty"`
	Language          *string       `json:"language,omitempty"`
	NotificationPrefs *notify.Prefs `json:"notification_prefs,omitempty" doc:"Merged into the present choices"`
}

// PasswordChange replaces one's own password.
type PasswordChange struct {
	CurrentPassword string `json:"current_password"`
	NewPassword     string `json:"new_password"`
}

// Me returns the caller's profile, usage and permissions.
func (s *Service) Me(ctx context.Context, c *caller.Caller) (Me, error) {
	u, err := userByID(ctx, s.pool, c.Tenant.ID, c.UserID)
	if err != nil {
		return Me{}, err
	}
	me := Me{User: u, TenantID: c.Tenant.ID, TenantName: c.Tenant.Name, Permissions: grantNames(c.Permissions)}
	for _, label := range c.Tenant.Labels {
		if c.Cleared(label.Level) {
			me.Clearance = label.Name
		}
	}
	err = s.pool.QueryRow(ctx, `
		SELECT used_bytes, trash_bytes, history_bytes, notification_prefs,
			(SELECT coalesce(json_agg(json_build_object('id', id, 'name', name) ORDER BY name), '[]') FROM user_groups WHERE id = ANY($2))
		FROM users JOIN trees USING (id) WHERE id = $1`, c.UserID, c.Grantees).Scan(
		&me.Usage.UsedBytes, &me.Usage.TrashBytes, &me.Usage.HistoryBytes, &me.NotificationPrefs, &me.Groups)
	return me, err
}

// UpdateMe changes the caller's profile.
func (s *Service) UpdateMe(ctx context.Context, c *caller.Caller, in MePatch) (Me, error) {
	err := s.changes.Run(ctx, c, actionUserUpdate, c.Email, func(ctx context.Context, ch *txn.Change) error {
		if err := fault.Refusal(ch.By.MayChange(), "user"); err != nil {
			return err
		}
		edit, err := patchUser(ctx, ch, c.UserID, UserPatch{in.Email, in.FullName, UserFields{Phone: in.Phone, Language: in.Language}})
		if err != nil {
			return err
		}
		if edit.setsCredentials() {
			if err := fault.Refusal(ch.By.MaySetCredentials(policy.Account{Subject: ch.By.Subject}), "user"); err != nil {
				return err
			}
		}
		if err := saveUsers(ctx, ch, edit); err != nil {
			return err
		}
		ch.Entry, ch.More = ch.More[0], nil
		return mergePrefs(ctx, ch, in.NotificationPrefs)
	})
	if err != nil {
		return Me{}, err
	}
	return s.Me(ctx, c)
}

func mergePrefs(ctx context.Context, ch *txn.Change, prefs *notify.Prefs) error {
	if prefs == nil {
		return nil
	}
	given, _ := json.Marshal(prefs) // holds nothing that can fail
	ch.Entry.Changed("notification_prefs", "", string(given))
	return ch.Exec(ctx, `UPDATE users SET notification_prefs = notification_prefs || $2 WHERE id = $1`, ch.By.UserID, given)
}

// ChangePassword replaces the caller's password and ends their other sign-ins. App passwords go on working.
func (s *Service) ChangePassword(ctx context.Context, c *caller.Caller, in PasswordChange) error {
	if err := s.changes.Permit(ctx, c, actionPasswordChange, "user", c.MayChangeOwnCredentials()); err != nil {
		return err
	}
	if u, err := userByID(ctx, s.pool, c.Tenant.ID, c.UserID); err != nil || u.Directory == LDAP {
		return cmp.Or[error](err, fault.New(fault.Conflict, passwordInDirectory))
	}
	wrong := &fault.Error{Kind: fault.Denied, Field: "current_password", Message: "the current password is wrong"}
	holder, err := s.auth.CheckPassword(ctx, c.Tenant, c.Origin, c.Email, in.CurrentPassword)
	if fault.Is(err, fault.Unauthenticated) {
		return wrong
	}
	if err != nil {
		return err
	}
	hash, err := s.auth.HashPassword(ctx, c.Origin, "new_password", in.NewPassword)
	if err != nil {
		return err
	}
	return s.changes.Run(ctx, c, actionPasswordChange, c.Email, func(ctx context.Context, ch *txn.Change) error {
		changed, err := ch.Tx.Exec(ctx, `UPDATE users SET password_hash = $2 WHERE id = $1 AND password_hash = $3`, c.UserID, hash, holder.PasswordHash)
		if err != nil || changed.RowsAffected() == 0 {
			return cmp.Or(err, error(wrong))
		}
		var batch pgx.Batch
		access.QueueEnd(&batch, c.UserID, access.Links|access.Sessions, c.TokenID)
		return ch.Tx.SendBatch(ctx, &batch).Close()
	})
}
