// Package device signs a sync app in without showing it the user's password. The app starts a login, its user
// approves that in a browser, and the app collects an app password of its own.
package device

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
)

const (
	actionDecline audit.Action = "DEVICE_DECLINE"
	actionConnect audit.Action = "DEVICE_CONNECT"

	// lifetime is how long a login waits for approval, and then for the app.
	lifetime = 20 * time.Minute
	// Anyone can start a login. A whole office may be behind one address on the day that the apps are rolled out.
	maxWaitingPerSource = 200
	maxWaitingPerTenant = 10_000
	maxNameBytes        = 160
)

// ApprovalPath is the console's page for a login. Its query has the approval token.
const ApprovalPath = "/connect/approve"

// Logins holds the operations.
type Logins struct {
	pool    *pgxpool.Pool
	auth    *access.Authenticator
	changes *txn.Runner
}

// New returns the operations.
func New(pool *pgxpool.Pool, recorder *audit.Recorder, auth *access.Authenticator) *Logins {
	return &Logins{pool: pool, auth: auth, changes: txn.NewRunner(pool, recorder, auth)}
}

// Started is a new login's two secrets: one for the app to keep, and one for it to give to the browser.
type Started struct{ PollToken, ApprovalToken string }

// Start begins a login for the app that sent the request.
func (l *Logins) Start(ctx context.Context, from caller.Request) (Started, error) {
	tenant, err := l.auth.OpenTenant(ctx, from.Host)
	if err != nil {
		return Started{}, err
	}
	poll, pollHash := access.NewSecret(access.DeviceLogin)
	approval, approvalHash := access.NewSecret(access.DeviceLogin)
	added, err := l.pool.Exec(ctx, `
		INSERT INTO device_logins (poll_hash, approval_hash, tenant_id, device, ip_address, source, expires_at)
		SELECT $1, $2, $3, $4, $5, $6, now() + $7::interval FROM device_logins WHERE tenant_id = $3 AND expires_at > now()
		HAVING count(*) FILTER (WHERE source = $6) < $8 AND count(*) < $9`,
		pollHash, approvalHash, tenant.ID, nameOf(from.UserAgent), from.Address, access.Source(from.Address), lifetime,
		maxWaitingPerSource, maxWaitingPerTenant)
	if err == nil && added.RowsAffected() == 0 {
		err = &fault.Error{Kind: fault.Throttled, Message: "too many devices are waiting for approval; try again later", RetryAfter: time.Minute}
	}
	return Started{poll, approval}, err
}

// nameOf makes one line of a User-Agent, without the characters that could hide or reorder its words.
func nameOf(userAgent string) string {
	words := strings.FieldsFunc(access.Clip(userAgent, maxNameBytes), func(r rune) bool { return !unicode.IsPrint(r) || r == ' ' })
	return strings.Join(words, " ")
}

// Connected is what an app signs in with from now on.
type Connected struct {
	UserID      uuid.UUID
	AppPassword string
}

// Collect gives an approved login's password, once. Until then, and afterwards, there is no such login.
func (l *Logins) Collect(ctx context.Context, from caller.Request, pollToken string) (Connected, error) {
	tenant, err := l.auth.OpenTenant(ctx, from.Host)
	if err != nil {
		return Connected{}, err
	}
	var connected Connected
	err = db.InTx(ctx, l.pool, func(ctx context.Context, tx pgx.Tx) error {
		entry := audit.Entry{TenantID: tenant.ID, Address: from.Address, RequestID: from.RequestID, Action: actionConnect, Outcome: audit.Success}
		secret, hash := access.NewSecret(access.AppPassword)
		// The password's row first, as a revocation takes it. Of two polls at once, only one then finds the login to delete.
		err := tx.QueryRow(ctx, `
			UPDATE tokens SET secret_hash = $3
			WHERE id = (SELECT token_id FROM device_logins WHERE tenant_id = $1 AND poll_hash = $2 AND expires_at > now())
			RETURNING id, user_id, (SELECT email FROM users WHERE id = user_id), name`,
			tenant.ID, access.HashSecret(pollToken), hash).Scan(&entry.TokenID, &entry.UserID, &entry.Target, &entry.Details.Note)
		if err == nil {
			err = tx.QueryRow(ctx, `DELETE FROM device_logins WHERE token_id = $1 RETURNING token_id`, entry.TokenID).Scan(&entry.Details.SubjectID)
		}
		if err != nil {
			return err
		}
		connected = Connected{entry.UserID, secret}
		return audit.Write(ctx, tx, entry)
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return Connected{}, fault.New(fault.NotFound, "no approved login is waiting for this token")
	}
	return connected, err
}

// Sweep removes the logins that have run out, and the passwords that were approved but never collected.
func (l *Logins) Sweep(ctx context.Context) error {
	_, err := l.pool.Exec(ctx, `
		WITH ended AS (DELETE FROM device_logins WHERE expires_at < now() RETURNING token_id)
		DELETE FROM tokens WHERE id IN (SELECT token_id FROM ended)`)
	return err
}
