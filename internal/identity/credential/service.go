// Package credential keeps the secrets that act for a user within limits: app passwords, and applications with their keys.
package credential

import (
	"cmp"
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
)

// What the audit log calls this package's operations.
const (
	ActionTokenCreate   audit.Action = "TOKEN_CREATE"
	actionTokenRevoke   audit.Action = "TOKEN_REVOKE"
	actionTokenRestrict audit.Action = "TOKEN_RESTRICT"

	actionWipeRequest audit.Action = "DEVICE_WIPE_REQUEST"
	actionWipeSeen    audit.Action = "DEVICE_WIPE_SEEN"
	actionWipeDone    audit.Action = "DEVICE_WIPE_DONE"

	actionAppCreate audit.Action = "APP_CREATE"
	actionAppUpdate audit.Action = "APP_UPDATE"
	actionAppRevoke audit.Action = "APP_REVOKE"
)

// Service holds the operations.
type Service struct {
	pool    *pgxpool.Pool
	auth    *access.Authenticator
	changes *txn.Runner
}

// New returns the service.
func New(pool *pgxpool.Pool, recorder *audit.Recorder, auth *access.Authenticator) *Service {
	return &Service{pool: pool, auth: auth, changes: txn.NewRunner(pool, recorder, auth)}
}

// mintFor decides on making a key that acts as the user.
func mintFor(ctx context.Context, ch *txn.Change, user uuid.UUID) error {
	account, err := ch.WatchUser(ctx, user)
	if err = cmp.Or(err, fault.Refusal(ch.By.MayMint(account), "user")); err != nil {
		return err
	}
	if !account.Active {
		return fault.New(fault.Conflict, "that account is not active")
	}
	ch.Influenced = append(ch.Influenced, user)
	return nil
}
