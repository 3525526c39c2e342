package webhook

import (
	"context"
	"encoding/json"
	"time"

	"simpan/internal/drive/feed"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/policy"
)

// subscription is how far an application has been told.
type subscription struct {
	App, Tenant uuid.UUID
	Cursor      string
	Complete    time.Time
}

// event is what a delivery keeps. A governance event has only its request, which is read when it is sent.
type event struct {
	File    *feed.EventFile   `json:"file,omitempty"`
	Subject feed.EventSubject `json:"subject,omitzero"`
	Request uuid.UUID         `json:"request,omitzero"`
}

// idleSave is how often a cursor that has not advanced is saved, which keeps it from growing old.
const idleSave = time.Minute

func (s *Service) collect(ctx context.Context, sub subscription) error {
	c, err := s.CallerOfApp(ctx, s.Pool, sub.Tenant, sub.App)
	if err != nil {
		return err
	}
	if !c.Active || !c.Holds(policy.FilesRead, true).OK() {
		// What happens meanwhile is not for it to know later.
		_, err := s.Pool.Exec(ctx, `UPDATE webhook_feeds SET cursor = '', complete_at = now(), started_at = now()
			WHERE app_id = $1 AND (cursor <> '' OR complete_at < now() - $2::interval)`, sub.App, idleSave)
		return err
	}
	if err := s.collectGovernance(ctx, sub); err != nil {
		return err
	}
	// A long backlog is left for the next turn, so that other applications get theirs.
	const pagesInATurn = 20
	for page, more := 0, true; more && err == nil && page < pagesInATurn; page++ {
		more, err = s.collectFiles(ctx, c, &sub)
	}
	return err
}

func (s *Service) collectFiles(ctx context.Context, c *caller.Caller, sub *subscription) (more bool, err error) {
	page, err := s.Drive.Feed.Events(ctx, c, sub.Cursor, sub.Complete)
	if fault.Is(err, fault.Gone) {
		// Read again by time, with a margin for what had not committed. Events keep their ids, so none is queued twice.
		var started time.Time
		if err = s.Pool.QueryRow(ctx, `SELECT greatest(started_at, complete_at - $2::interval) FROM webhook_feeds WHERE app_id = $1`,
			sub.App, db.Timeout).Scan(&started); err == nil {
			page, err = s.Drive.Feed.Events(ctx, c, "", started)
		}
	}
	if err != nil || !page.Advanced && page.Complete.Sub(sub.Complete) < idleSave {
		return false, err
	}
	var rows db.Rows
	for _, e := range page.Events {
		kept, _ := json.Marshal(event{File: &e.File, Subject: e.Subject}) // holds nothing that can fail
		rows.Add(deliveryID(c, e.Key), sub.App, e.Type, e.At, string(kept))
	}
	err = db.InTx(ctx, s.Pool, func(ctx context.Context, tx pgx.Tx) error {
		// If another node has come first, these events are its to queue.
		saved, err := tx.Exec(ctx, `UPDATE webhook_feeds SET cursor = $3, complete_at = $4 WHERE app_id = $1 AND cursor = $2`,
			sub.App, sub.Cursor, page.Cursor, page.Complete)
		if more = err == nil && saved.RowsAffected() == 1 && page.More; err != nil || saved.RowsAffected() == 0 {
			return err
		}
		return enqueue(ctx, tx, rows)
	})
	sub.Cursor, sub.Complete = page.Cursor, page.Complete
	return more, err
}

// deliveryID is keyed, so that it tells nothing of how many other events there were.
func deliveryID(c *caller.Caller, key string) uuid.UUID {
	return uuid.NewSHA1(c.AppID, c.Tenant.Keys.Hash("webhook delivery", []byte(key)))
}

func enqueue(ctx context.Context, q db.Querier, rows db.Rows) error {
	var batch pgx.Batch
	rows.Queue(&batch, `INSERT INTO webhook_deliveries (id, app_id, type, occurred_at, event)
		SELECT id, app, type, at, event::jsonb FROM unnest($1::uuid[], $2::uuid[], $3::text[], $4::timestamptz[], $5::text[]) e (id, app, type, at, event)
		ON CONFLICT DO NOTHING`)
	if batch.Len() == 0 {
		return nil
	}
	return q.SendBatch(ctx, &batch).Close()
}

// collectGovernance queues all of a tenant's governance events; those that the application may not see are withheld when
// their turn comes. They can commit out of order, so the position passes only those that are older than any transaction.
func (s *Service) collectGovernance(ctx context.Context, sub subscription) error {
	_, err := s.Pool.Exec(ctx, `
		WITH recent AS (
			SELECT e.*, started_at, md5(app_id || ' ' || request_id || ' ' || status)::uuid AS delivery
			FROM webhook_feeds, LATERAL (SELECT * FROM governance_events WHERE id > governance_after OFFSET 0) e WHERE app_id = $1
		), queued AS (
			INSERT INTO webhook_deliveries (id, app_id, type, occurred_at, event)
			SELECT delivery, $1, 'governance.' || CASE status WHEN 'PENDING' THEN 'requested' ELSE lower(status COLLATE "C") END, created_at,
				jsonb_build_object('request', request_id)
			FROM recent WHERE tenant_id = $2 AND created_at >= started_at AND NOT EXISTS (SELECT FROM webhook_deliveries WHERE id = delivery)
			ORDER BY id ON CONFLICT DO NOTHING
		)
		UPDATE webhook_feeds SET governance_after = settled
		FROM (SELECT max(id) FROM recent WHERE created_at < now() - $3::interval) s (settled) WHERE app_id = $1 AND settled > governance_after`,
		sub.App, sub.Tenant, 2*db.Timeout)
	return err
}
