package credential

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
)

// Wipe is how far a device has come with erasing its files. It is empty if nobody has asked for that.
type Wipe struct {
	WipeState       string     `json:"wipe_state,omitempty" enum:"requested,seen,done" doc:"seen: the app has been told. done: it says that it has erased its files."`
	WipeRequestedAt *time.Time `json:"wipe_requested_at,omitempty"`
	WipeSeenAt      *time.Time `json:"wipe_seen_at,omitempty"`
	WipeDoneAt      *time.Time `json:"wipe_done_at,omitempty"`
}

const (
	wipeColumns = `CASE WHEN wipe_done_at IS NOT NULL THEN 'done' WHEN wipe_seen_at IS NOT NULL THEN 'seen'
		WHEN wipe_requested_at IS NOT NULL THEN 'requested' ELSE '' END, wipe_requested_at, wipe_seen_at, wipe_done_at`
	wipePending = `(wipe_requested_at IS NOT NULL AND wipe_done_at IS NULL)`
)

// WipeDevice ends an app password if it still works, and has the app that holds it erase its files when it next calls.
// A wipe that is done can be asked for again, as for a device that was then restored from a backup.
func (s *Service) WipeDevice(ctx context.Context, c *caller.Caller, user, id uuid.UUID) (AppPassword, error) {
	return txn.Returning(ctx, s.changes, c, actionWipeRequest, "", func(ctx context.Context, ch *txn.Change) (AppPassword, error) {
		p, err := openPassword(ctx, ch, user, id)
		if err == nil {
			err = ch.Exec(ctx, `DELETE FROM tokens WHERE id = $1`, id)
		}
		if err == nil {
			err = ch.Exec(ctx, `UPDATE revoked_tokens SET wipe_requested_at = now(), wipe_seen_at = NULL, wipe_done_at = NULL
				WHERE id = $1 AND NOT `+wipePending, id)
		}
		if err != nil {
			return p, err
		}
		return appPasswords().Get(ctx, ch.Tx, ch.Tenant, id)
	})
}

// WipeAll is WipeDevice for all that a deactivated user had, within a change that watches them and has decided on it.
func WipeAll(ctx context.Context, ch *txn.Change, user uuid.UUID) error {
	var id uuid.UUID
	var name string
	rows, _ := ch.Tx.Query(ctx, `UPDATE revoked_tokens SET wipe_requested_at = now() WHERE user_id = $1 AND wipe_requested_at IS NULL RETURNING id, name`, user)
	_, err := pgx.ForEachRow(rows, []any{&id, &name}, func() error {
		entry := audit.By(ch.By, actionWipeRequest, ch.Before[user].Email)
		noteKey(&entry, id, name)
		ch.More = append(ch.More, entry)
		return nil
	})
	return err
}

// CheckWipe succeeds if the device with this password is to erase its files, and notes that it has been told.
func (s *Service) CheckWipe(ctx context.Context, from caller.Request, password string) error {
	return s.advanceWipe(ctx, from, password, actionWipeSeen, `wipe_seen_at = now() WHERE id = $1 AND wipe_seen_at IS NULL`)
}

// ConfirmWipe takes a device's word that it has erased its files.
func (s *Service) ConfirmWipe(ctx context.Context, from caller.Request, password string) error {
	return s.advanceWipe(ctx, from, password, actionWipeDone, `wipe_seen_at = coalesce(wipe_seen_at, now()), wipe_done_at = now() WHERE id = $1`)
}

// advanceWipe needs no active account or tenant. It records a step only if the update changes the row.
func (s *Service) advanceWipe(ctx context.Context, from caller.Request, password string, action audit.Action, update string) error {
	tenant, err := s.auth.Tenant(ctx, from.Host)
	if err != nil {
		return err
	}
	return db.InTx(ctx, s.pool, func(ctx context.Context, tx pgx.Tx) error {
		entry := audit.Entry{TenantID: tenant.ID, Address: from.Address, RequestID: from.RequestID, Action: action, Outcome: audit.Success}
		var name string
		err := tx.QueryRow(ctx, `
			SELECT t.id, name, user_id, email FROM revoked_tokens t JOIN users u ON u.id = user_id
			WHERE t.tenant_id = $1 AND secret_hash = $2 AND `+wipePending+` FOR UPDATE OF t`,
			tenant.ID, access.HashSecret(strings.TrimSpace(password))).Scan(&entry.TokenID, &name, &entry.UserID, &entry.Target)
		if errors.Is(err, pgx.ErrNoRows) {
			return fault.New(fault.NotFound, "no wipe is waiting for this password")
		}
		if err != nil {
			return err
		}
		changed, err := tx.Exec(ctx, `UPDATE revoked_tokens SET `+update, entry.TokenID)
		if err != nil || changed.RowsAffected() == 0 {
			return err
		}
		noteKey(&entry, entry.TokenID, name)
		return audit.Write(ctx, tx, entry)
	})
}

// Sweep forgets the passwords that were revoked or wiped a year ago. One whose wipe is not done is kept for good.
func (s *Service) Sweep(ctx context.Context) error {
	_, err := s.pool.Exec(ctx, `DELETE FROM revoked_tokens WHERE greatest(revoked_at, wipe_done_at) < now() - interval '1 year' AND NOT `+wipePending)
	return err
}
