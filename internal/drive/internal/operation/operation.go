// Package operation keeps the list of changes to large folders that are under way, so that
// people can see them and any node can take up one that was interrupted.
package operation

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// A node that works on an operation says so at each heartbeat. After some missed ones, another may take over.
const (
	heartbeat = 2 * time.Second
	// IsAbandoned is over operations.
	IsAbandoned = `alive_at < now() - interval '10 seconds'`
)

// Operation is a row of operations.
type Operation struct {
	ID, TenantID, UserID, FileID uuid.UUID
	Action                       audit.Action
	Path                         string
	// Level is the highest label of what Path names and Files counts.
	Level            policy.Level
	Files, FilesDone int64
	// Request is nil for a change that its user has to ask for again, and for a purge, which needs none.
	Request   *Request
	StartedAt time.Time
	Attempt   int32
	Abandoned bool
}

// Request is what it takes to make a change again. Each action reads its own fields. It is stored.
type Request struct {
	Origin         caller.Origin
	TokenID, AppID uuid.UUID
	Credential     policy.Credential
	Paths          []paths.Path
	Conditions     rules.Conditions

	Overwrite     bool
	Time          time.Time
	Label, Reason string
	UserID        uuid.UUID
	WipeDevices   bool            `json:",omitempty"`
	SpaceEdit     json.RawMessage `json:",omitempty"`
}

const columns = `id, tenant_id, user_id, file_id, action, path, level, files, files_done, request, started_at, attempt, ` + IsAbandoned

// QueueInsert lists the operation.
func (o *Operation) QueueInsert(batch *pgx.Batch) {
	o.ID, o.Attempt = db.NewID(), 1
	batch.Queue(`INSERT INTO operations (id, tenant_id, user_id, file_id, action, path, level, files, request) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
		o.ID, o.TenantID, o.UserID, o.FileID, string(o.Action), o.Path, int16(o.Level), o.Files, o.Request)
}

// QueueProgress counts the files of a step as done. A step that found none ends the operation.
func (o *Operation) QueueProgress(batch *pgx.Batch, files int) {
	if files == 0 {
		batch.Queue(`DELETE FROM operations WHERE id = $1`, o.ID)
	} else {
		batch.Queue(`UPDATE operations SET files_done = files_done + $2, alive_at = clock_timestamp() WHERE id = $1`, o.ID, files)
	}
}

// QueueCompletion takes the operation off the list in the transaction that completes it.
// That fails if another node has taken over, so a change is never made twice.
func (o *Operation) QueueCompletion(batch *pgx.Batch) {
	batch.Queue(`WITH done AS (DELETE FROM operations WHERE id = $1 AND attempt = $2 RETURNING id)
		SELECT CASE WHEN NOT EXISTS (SELECT FROM done) THEN decide_again('another node has taken this change over') END`, o.ID, o.Attempt)
}

// IsOwn reports whether no other node has taken the operation over.
func (o *Operation) IsOwn(ctx context.Context, q db.Querier) (own bool, err error) {
	err = q.QueryRow(ctx, `SELECT EXISTS (SELECT FROM operations WHERE id = $1 AND attempt = $2)`, o.ID, o.Attempt).Scan(&own)
	return own, err
}

// Drop gives the operation up. It reports false if that is too late: it was completed, or another node has taken over.
func (o *Operation) Drop(ctx context.Context, q db.Querier) (dropped bool, err error) {
	deleted, err := q.Exec(ctx, `DELETE FROM operations WHERE id = $1 AND attempt = $2`, o.ID, o.Attempt)
	return deleted.RowsAffected() > 0, err
}

// Release lets any node take the operation up at once.
func (o *Operation) Release(ctx context.Context, q db.Querier) error {
	_, err := q.Exec(ctx, `UPDATE operations SET alive_at = 'epoch' WHERE id = $1 AND attempt = $2`, o.ID, o.Attempt)
	return err
}

// KeepAlive keeps other nodes from taking over, until stop is called.
func (o *Operation) KeepAlive(ctx context.Context, q db.Querier) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-stopping:
				return
			case <-time.After(heartbeat):
				// If this fails, at worst another node takes over.
				_, _ = q.Exec(ctx, `UPDATE operations SET alive_at = now()
					WHERE id = (SELECT id FROM operations WHERE id = $1 AND attempt = $2 FOR UPDATE SKIP LOCKED)`, o.ID, o.Attempt)
			}
		}
	}()
	return func() { close(stopping); <-stopped }
}

// Claim takes over an operation that no node works on, the longest abandoned first. It gives nil if there is none.
func Claim(ctx context.Context, q db.Querier) (*Operation, error) {
	rows, _ := q.Query(ctx, `UPDATE operations SET attempt = attempt + 1, alive_at = now()
		WHERE id = (SELECT id FROM operations WHERE `+IsAbandoned+` ORDER BY alive_at LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING `+columns)
	claimed, err := pgx.CollectOneRow(rows, pgx.RowToAddrOfStructByPos[Operation])
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil
	}
	return claimed, err
}

// List gives a tenant's operations, oldest first. Each level is raised to what hides the file now.
func List(ctx context.Context, q db.Querier, tenant uuid.UUID) ([]*Operation, error) {
	rows, _ := q.Query(ctx, `SELECT `+columns+` FROM (
			SELECT id, tenant_id, user_id, file_id, action, path, greatest(level, present_level(file_id)) AS level, files, files_done,
				request, started_at, attempt, alive_at FROM operations WHERE tenant_id = $1) o ORDER BY started_at`, tenant)
	return pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[Operation])
}
