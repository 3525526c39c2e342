package webhook

import (
	"context"
	"encoding/base64"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/internal/tenancy"
	"simpan/policy"
)

const (
	actionReadSecret audit.Action = "WEBHOOK_SECRET_READ" //nolint:gosec // a name
	actionReadLog    audit.Action = "WEBHOOK_LOG_READ"    // only when refused
	actionStop       audit.Action = "WEBHOOK_STOP"
	actionRetry      audit.Action = "WEBHOOK_RETRY"
)

// Endpoint is where an application's webhooks go, and how to verify them.
type Endpoint struct {
	CallbackURL   string `json:"callback_url"`
	SigningSecret string `json:"signing_secret" doc:"For any Standard Webhooks library. It changes when the application's key is replaced, and for a day after that both secrets sign."`
}

// Delivery is one event on its way to an application. It names no file.
type Delivery struct {
	ID            uuid.UUID  `json:"id" doc:"The webhook-id header"`
	Type          string     `json:"type"`
	OccurredAt    time.Time  `json:"occurred_at"`
	Status        string     `json:"status" enum:"pending,delivered,failed,withheld"`
	Attempts      int        `json:"attempts"`
	AttemptedAt   time.Time  `json:"attempted_at"`
	NextAttemptAt *time.Time `json:"next_attempt_at,omitempty"`
	HTTPStatus    int        `json:"http_status,omitempty" doc:"Of the last attempt"`
	Error         string     `json:"error,omitempty"`
}

// secretOf is derived, so the database holds nothing with which to forge a webhook.
func secretOf(tenant *tenancy.Tenant, app uuid.UUID, keyHash []byte) []byte {
	return tenant.Keys.Hash("webhook secret", slices.Concat(app[:], keyHash))
}

type registration struct {
	url     string
	keyHash []byte
	entry   audit.Entry
}

// open reads an application if the caller may, and records the refusal if not.
func (s *Service) open(ctx context.Context, c *caller.Caller, action audit.Action, id uuid.UUID, may func(owner uuid.UUID) policy.Decision) (r registration, err error) {
	r.entry = audit.By(c, action, "")
	r.entry.Details.SubjectID = id
	var owner uuid.UUID
	err = s.Pool.QueryRow(ctx, `SELECT name, owner_id, callback_url, secret_hash FROM apps WHERE tenant_id = $1 AND id = $2`, c.Tenant.ID, id).
		Scan(&r.entry.Target, &owner, &r.url, &r.keyHash)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		err = fault.NoSuch("application")
	case err == nil:
		err = fault.Refusal(may(owner), "application")
	}
	return r, s.Recorder.Refused(ctx, r.entry, err)
}

// Endpoint gives an application's signing secret to someone who manages it.
func (s *Service) Endpoint(ctx context.Context, c *caller.Caller, app uuid.UUID) (Endpoint, error) {
	r, err := s.open(ctx, c, actionReadSecret, app, c.MayManageApp)
	if err != nil {
		return Endpoint{}, err
	}
	if err := audit.Write(ctx, s.Pool, r.entry); err != nil {
		return Endpoint{}, err
	}
	return Endpoint{r.url, "whsec_" + base64.StdEncoding.EncodeToString(secretOf(c.Tenant, app, r.keyHash))}, nil
}

type logKey struct {
	At *time.Time
	ID uuid.UUID
}

// Deliveries lists what has been attempted, newest event first. What the application was never allowed to see has no attempt.
func (s *Service) Deliveries(ctx context.Context, c *caller.Caller, app uuid.UUID, status string, request page.Request) (page.Of[Delivery], error) {
	if _, err := s.open(ctx, c, actionReadLog, app, c.MaySeeApp); err != nil {
		return page.Of[Delivery]{}, err
	}
	after, err := page.After[logKey](request)
	if err != nil {
		return page.Of[Delivery]{}, err
	}
	rows, _ := s.Pool.Query(ctx, `
		SELECT id, type, occurred_at, status, attempts, attempted_at, CASE WHEN status = 'pending' THEN due_at END, http_status, error
		FROM webhook_deliveries WHERE app_id = $1 AND attempted_at IS NOT NULL AND $2 IN ('', status)
			AND ($3::timestamptz IS NULL OR (occurred_at, id) < ($3, $4::uuid))
		ORDER BY occurred_at DESC, id DESC LIMIT $5`, app, status, after.At, after.ID, request.Size()+1)
	deliveries, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Delivery])
	return page.Cut(request, deliveries, func(d Delivery) logKey { return logKey{&d.OccurredAt, d.ID} }), err
}

// Retry makes every delivery that is waiting or has been given up on due at once, for a receiver that is back.
func (s *Service) Retry(ctx context.Context, c *caller.Caller, app uuid.UUID) error {
	r, err := s.open(ctx, c, actionRetry, app, c.MayManageApp)
	if err != nil {
		return err
	}
	return db.InTx(ctx, s.Pool, func(ctx context.Context, tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `
			WITH resumed AS (UPDATE apps SET callback_gone_at = NULL, callback_paused_until = NULL WHERE id = $1)
			UPDATE webhook_deliveries SET status = 'pending', due_at = now()
			WHERE app_id = $1 AND status IN ('pending', 'failed') AND attempted_at IS NOT NULL`, app); err != nil {
			return err
		}
		return audit.Write(ctx, tx, r.entry)
	})
}
