package identity

import (
	"cmp"
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/notify"
)

// factorHoldings is what a reset of the second factor ends. Sessions go too, since they may be on the lost phone.
const factorHoldings = access.TOTP | access.Passkeys | access.Sessions | access.Links

// RevokeCredentials ends all of a user's sign-ins, app passwords, application keys, passkeys and
// mailed links, as after a theft. Their password, authenticator app and account stay.
func (s *Service) RevokeCredentials(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionCredentialsRevoke, "", func(ctx context.Context, ch *txn.Change) error {
		account, err := ch.WatchUser(ctx, id)
		if err = cmp.Or(err, fault.Refusal(ch.By.MaySetCredentials(account), "user")); err != nil {
			return err
		}
		f, err := s.auth.SecondFactor(ctx, ch.Tx, ch.By.Tenant, id)
		if err != nil {
			return err
		}
		return endHoldings(ctx, ch, id, access.Everything, f.Required && f.Passkey && !f.TOTP)
	})
}

// ResetSecondFactor removes another user's authenticator app, recovery codes and passkeys, as when a phone is lost.
func (s *Service) ResetSecondFactor(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionFactorReset, "", func(ctx context.Context, ch *txn.Change) error {
		account, err := ch.WatchUser(ctx, id)
		if err = cmp.Or(err, fault.Refusal(ch.By.MayResetFactor(account), "user")); err != nil {
			return err
		}
		f, err := s.auth.SecondFactor(ctx, ch.Tx, ch.By.Tenant, id)
		if err != nil {
			return err
		}
		if !f.TOTP && !f.Passkey {
			return fault.New(fault.Conflict, "that account has no authenticator app or passkey")
		}
		txn.Note(&ch.Entry, "totp", f.TOTP, false)
		txn.Note(&ch.Entry, "passkeys", f.Passkey, false)
		return endHoldings(ctx, ch, id, factorHoldings, true)
	})
}

// endHoldings ends a user's credentials. Taking their second factor is controlling their account, and they are told.
func endHoldings(ctx context.Context, ch *txn.Change, id uuid.UUID, kinds access.Holdings, takesFactor bool) error {
	var batch pgx.Batch
	// The user's row first, as a sign-in takes it: ending a credential writes their epoch there.
	batch.Queue(`SELECT FROM users WHERE id = $1 FOR NO KEY UPDATE`, id)
	access.QueueEnd(&batch, id, kinds, uuid.Nil)
	if takesFactor && id != ch.By.UserID {
		batch.Queue(`INSERT INTO account_influences (by_id, user_id, created_at, took_factor) VALUES ($1, $2, clock_timestamp(), true)`, ch.By.UserID, id)
		notify.Queue(&batch, notify.Notice{TenantID: ch.Tenant, UserID: id, ActorID: ch.By.UserID, Kind: notify.SecondFactorReset})
	}
	return ch.Tx.SendBatch(ctx, &batch).Close()
}
