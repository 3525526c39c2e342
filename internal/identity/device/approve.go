package device

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/internal/txn"
)

// Login is an app that waits for approval. Name is only what it calls itself.
type Login struct {
	Name, Address string
	StartedAt     time.Time
	// Elsewhere is true if it did not call from where the person who is asked does.
	Elsewhere bool
}

// Waiting returns the login that an approval token stands for.
func (l *Logins) Waiting(ctx context.Context, c *caller.Caller, token string) (Login, error) {
	return waiting(ctx, l.pool, c, token)
}

func waiting(ctx context.Context, q db.Querier, c *caller.Caller, token string) (Login, error) {
	rows, _ := q.Query(ctx, `
		SELECT device, ip_address, created_at, source <> $3 FROM device_logins
		WHERE tenant_id = $1 AND approval_hash = $2 AND token_id IS NULL AND expires_at > now() FOR UPDATE`,
		c.Tenant.ID, access.HashSecret(token), access.Source(c.Address))
	login, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[Login])
	if errors.Is(err, pgx.ErrNoRows) {
		return login, fault.New(fault.Gone, "this link has run out or was already answered; start again in the app")
	}
	return login, err
}

// Approval is what a user gives a device. With no label, that is the highest that they may sync.
type Approval struct {
	Name, MaxClassification string
	ReadOnly                bool
}

// Approve makes the app password that the waiting app will collect.
func (l *Logins) Approve(ctx context.Context, c *caller.Caller, token string, in Approval) error {
	return l.changes.Run(ctx, c, credential.ActionTokenCreate, c.Email, func(ctx context.Context, ch *txn.Change) error {
		login, err := waiting(ctx, ch.Tx, ch.By, token)
		if err != nil {
			return err
		}
		// The secret that this makes is dropped, so that none is stored while the login waits.
		made, err := credential.Mint(ctx, ch, c.UserID, credential.NewAppPassword{
			Name: cmp.Or(in.Name, login.Name), Sync: true,
			KeyLimits: credential.KeyLimits{MaxClassification: in.MaxClassification, ReadOnly: in.ReadOnly},
		})
		if err != nil {
			return err
		}
		login.noteIn(&ch.Entry)
		return ch.Exec(ctx, `UPDATE device_logins SET token_id = $2, expires_at = now() + $3::interval WHERE approval_hash = $1`,
			access.HashSecret(token), made.ID, lifetime)
	})
}

// Decline ends a login for good.
func (l *Logins) Decline(ctx context.Context, c *caller.Caller, token string) error {
	return l.changes.Run(ctx, c, actionDecline, c.Email, func(ctx context.Context, ch *txn.Change) error {
		login, err := waiting(ctx, ch.Tx, ch.By, token)
		if err != nil {
			return err
		}
		login.noteIn(&ch.Entry)
		return ch.Exec(ctx, `DELETE FROM device_logins WHERE approval_hash = $1`, access.HashSecret(token))
	})
}

func (l Login) noteIn(e *audit.Entry) {
	e.Changed("device", "", l.Name)
	e.Changed("device_address", "", l.Address)
}
