package identity

import (
	"context"
	"fmt"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/notify"
)

// Named is an account as the operator names it. An empty Domain is the default tenant.
type Named struct{ Domain, Email string }

// ResetPassword sets a password on the operator's word, and ends the account's other credentials.
func (s *Service) ResetPassword(ctx context.Context, who Named, password string) error {
	hash, err := s.auth.HashPassword(ctx, caller.Origin{}, "password", password)
	if err != nil {
		return err
	}
	return s.asOperator(ctx, who, actionPasswordReset, func(batch *pgx.Batch, tenant uuid.UUID, u User, _ roleNames) (userEdit, error) {
		access.QueueEnd(batch, u.ID, access.Everything, uuid.Nil)
		notify.Queue(batch, notify.Notice{TenantID: tenant, UserID: u.ID, Kind: notify.PasswordChanged})
		local := u
		if u.Directory == LDAP { // the way back in when the directory is lost
			local.UserAccount = new(*u.UserAccount)
			local.DirectoryLink = DirectoryLink{}
		}
		now, err := local.patched(UserPatch{UserFields: UserFields{Password: &password}}, nil)
		return userEdit{was: u, now: now, passwordHash: hash}, err
	})
}

// ResetFactor is ResetSecondFactor on the operator's word.
func (s *Service) ResetFactor(ctx context.Context, who Named) error {
	return s.asOperator(ctx, who, actionFactorReset, func(batch *pgx.Batch, tenant uuid.UUID, u User, _ roleNames) (userEdit, error) {
		access.QueueEnd(batch, u.ID, factorHoldings, uuid.Nil)
		notify.Queue(batch, notify.Notice{TenantID: tenant, UserID: u.ID, Kind: notify.SecondFactorReset})
		return userEdit{was: u, now: u}, nil
	})
}

// SetRole gives a role on the operator's word. It is how a role above everyone's clearance gets its first holder.
func (s *Service) SetRole(ctx context.Context, who Named, role string) error {
	return s.asOperator(ctx, who, actionUserUpdate, func(_ *pgx.Batch, _ uuid.UUID, u User, roles roleNames) (userEdit, error) {
		now, err := u.patched(UserPatch{UserFields: UserFields{Role: &role}}, roles)
		return userEdit{was: u, now: now}, err
	})
}

// asOperator saves and records the edit that plan makes. What plan queues runs after the user is saved.
func (s *Service) asOperator(ctx context.Context, who Named, action audit.Action,
	plan func(batch *pgx.Batch, tenant uuid.UUID, u User, roles roleNames) (userEdit, error)) error {
	return db.InTx(ctx, s.pool, func(ctx context.Context, tx pgx.Tx) error {
		tenant, u, err := findNamed(ctx, tx, who)
		if err != nil {
			return err
		}
		roles, err := loadRoleNames(ctx, tx, tenant)
		if err != nil {
			return err
		}
		var batch, following pgx.Batch
		edit, err := plan(&following, tenant, u, roles)
		if err != nil {
			return err
		}
		queueUsers(&batch, tenant, []userEdit{edit})
		batch.QueuedQueries = append(batch.QueuedQueries, following.QueuedQueries...)
		audit.Queue(&batch, edit.record(byOperator(tenant, action, u.Email, "by the operator, with simpan admin")))
		return tx.SendBatch(ctx, &batch).Close()
	})
}

func findNamed(ctx context.Context, tx pgx.Tx, who Named) (tenant uuid.UUID, u User, err error) {
	err = tx.QueryRow(ctx, `SELECT id FROM tenants WHERE CASE $1 WHEN '' THEN is_default ELSE domain = $1 END FOR NO KEY UPDATE`,
		strings.ToLower(strings.TrimSpace(who.Domain))).Scan(&tenant)
	if err = tenants().Absent(err); err == nil {
		u, err = oneUser(ctx, tx, tenant, `AND lower(email) = $2`, access.FoldEmail(who.Email))
	}
	switch {
	case fault.Absent(err):
		return tenant, u, fmt.Errorf("%w: %s", err, strings.TrimSpace(who.Email+" "+who.Domain))
	case err == nil && !u.Active:
		return tenant, u, fmt.Errorf("%s is deactivated; an administrator can activate the account", u.Email)
	}
	return tenant, u, err
}
