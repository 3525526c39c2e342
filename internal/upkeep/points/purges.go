package points

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/db"
	"simpan/policy"
)

const (
	actionLeft   audit.Action = "FILE_LEFT_BACKUPS"
	actionForget audit.Action = "BACKUP_FORGET"

	entriesAtOnce = 1000
)

// Purge is a file, a folder or a version that was destroyed, and what the backups have of it.
type Purge struct {
	FileID    uuid.UUID `json:"file_id"`
	Version   *int32    `json:"version_number,omitempty"`
	RequestID uuid.UUID `json:"request_id,omitzero"`
	Path      string    `json:"path"`
	PurgedAt  time.Time `json:"purged_at"`
	// LeftAt is nil while a point holds it, and if none ever did.
	LeftAt *time.Time `json:"left_at"`
	// HeldBy is newest first.
	HeldBy []Point `json:"held_by"`

	tenant uuid.UUID
	level  policy.Level
}

// Held gives the purges that some point still holds, newest first.
func Held(ctx context.Context, q db.Querier) ([]Purge, error) {
	return readPurges(ctx, q, stillHeld)
}

// CountHeld counts what [Held] gives.
func CountHeld(ctx context.Context, q db.Querier) (count int, err error) {
	err = q.QueryRow(ctx, `SELECT count(*) FROM purges p WHERE `+stillHeld).Scan(&count)
	return count, err
}

// The first condition only leads to the index.
const stillHeld = `coalesce(p.settled_at, 'infinity') > (SELECT min(created_at) FROM backup_points)
	AND EXISTS (SELECT FROM backup_points b WHERE point_holds(b, p))`

// Of gives the purges of a disposal, or those of a file: its own, its versions' and that of a folder that it went with.
func Of(ctx context.Context, q db.Querier, id uuid.UUID) ([]Purge, error) {
	return readPurges(ctx, q, `p.id = ANY (ARRAY(
		WITH RECURSIVE up (node) AS (
			SELECT $1::uuid UNION SELECT parent_id FROM up JOIN file_departures ON file_id = node AND last_level IS NOT NULL
			WHERE NOT EXISTS (SELECT FROM purges WHERE file_id = node AND version_number IS NULL))
		SELECT id FROM up JOIN purges ON file_id = node UNION SELECT id FROM purges WHERE request_id = $1))`, id)
}

func readPurges(ctx context.Context, q db.Querier, condition string, args ...any) ([]Purge, error) {
	rows, _ := q.Query(ctx, `
		SELECT p.tenant_id, p.file_id, p.version_number, p.request_id, coalesce(entry.target_resource, ''), coalesce(entry.level, 0),
			p.purged_at, p.left_at, holders.moments, holders.locations
		FROM purges p LEFT JOIN LATERAL (
			SELECT target_resource, greatest(classification, hidden_level) AS level FROM audit_logs
			WHERE file_id = p.file_id AND action IN ('FILE_PURGE', 'VERSION_PURGE') AND outcome = 'SUCCESS' ORDER BY created_at DESC LIMIT 1) entry ON true,
		LATERAL (SELECT array_agg(created_at ORDER BY created_at DESC, location) AS moments, array_agg(location ORDER BY created_at DESC, location) AS locations
			FROM backup_points b WHERE point_holds(b, p)) holders
		WHERE `+condition+` ORDER BY p.id DESC`, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (p Purge, err error) {
		var moments []time.Time
		var locations []string
		err = row.Scan(&p.tenant, &p.FileID, &p.Version, &p.RequestID, &p.Path, (*int16)(&p.level), &p.PurgedAt, &p.LeftAt, &moments, &locations)
		p.PurgedAt, p.LeftAt, p.HeldBy = p.PurgedAt.UTC(), leftUnlessHeld(p.LeftAt, len(moments)), make([]Point, len(moments))
		for i, at := range moments {
			p.HeldBy[i] = Point{ID(at), at.UTC(), locations[i]}
		}
		return p, err
	})
}

// leftUnlessHeld allows for a point that came to light after the purge had left all others.
func leftUnlessHeld(left *time.Time, holders int) *time.Time {
	if left == nil || holders > 0 {
		return nil
	}
	return new(left.UTC())
}

// InBackups is what the backups have of the records that a disposal destroyed.
type InBackups struct {
	Points int        `json:"points" doc:"How many backups still hold any of them. Only those that simpan backup made are known, not copies of those."`
	LeftAt *time.Time `json:"left_at" doc:"When the last such backup went. Null while there is one, and if there never was."`
}

// OfDisposals answers for each of the requests that destroyed something.
func OfDisposals(ctx context.Context, q db.Querier, requests []uuid.UUID) (map[uuid.UUID]*InBackups, error) {
	rows, _ := q.Query(ctx, `SELECT request_id, count(DISTINCT (location, series, created_at)) FILTER (WHERE location IS NOT NULL), max(left_at)
		FROM purges p LEFT JOIN backup_points b ON point_holds(b, p) WHERE request_id = ANY ($1) GROUP BY 1`, requests)
	all := map[uuid.UUID]*InBackups{}
	var request uuid.UUID
	var found InBackups
	_, err := pgx.ForEachRow(rows, []any{&request, &found.Points, &found.LeftAt}, func() error {
		all[request] = &InBackups{found.Points, leftUnlessHeld(found.LeftAt, found.Points)}
		return nil
	})
	return all, err
}

// Removal is what came of taking points off the record.
type Removal struct {
	Points []Point
	// Left is the purges that no other point holds.
	Left []Purge
}

// remove takes points off the record, and tells the audit log of the purges that were in no others.
func remove(ctx context.Context, conn *pgx.Conn, onWord bool, condition string, args ...any) (r Removal, err error) {
	err = pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		var left []int64
		if err := tx.QueryRow(ctx, `WITH marked AS (UPDATE purges p SET left_at = now()
			WHERE coalesce(settled_at, 'infinity') > (SELECT min(created_at) FROM backup_points WHERE `+condition+`)
				AND (SELECT bool_and(`+condition+`) FROM backup_points b WHERE point_holds(b, p)) RETURNING id)
			SELECT ARRAY(TABLE marked)`, args...).Scan(&left); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, `DELETE FROM backup_points WHERE `+condition+` RETURNING created_at, location`, args...)
		var gone Point
		if _, err := pgx.ForEachRow(rows, []any{&gone.CreatedAt, &gone.Location}, func() error {
			r.Points = append(r.Points, Point{ID(gone.CreatedAt), gone.CreatedAt.UTC(), gone.Location})
			return nil
		}); err != nil {
			return err
		}
		if r.Left, err = readPurges(ctx, tx, `p.id = ANY ($1)`, left); err != nil {
			return err
		}
		return r.record(ctx, tx, onWord)
	})
	return r, err
}

func (r Removal) record(ctx context.Context, tx pgx.Tx, onWord bool) error {
	var entries []audit.Entry
	note := "the last backup that held it was dropped"
	if onWord {
		note = "the operator declared the last backup that held it destroyed"
		rows, _ := tx.Query(ctx, `SELECT id FROM tenants`)
		var tenant uuid.UUID
		if _, err := pgx.ForEachRow(rows, []any{&tenant}, func() error {
			for _, gone := range r.Points {
				entries = append(entries, audit.Entry{TenantID: tenant, Action: actionForget, Outcome: audit.Success, Target: "backup " + gone.ID})
			}
			return nil
		}); err != nil {
			return err
		}
	}
	for _, p := range r.Left {
		// The path stays in the purge's own entry, where a later raise of its folder withholds it.
		entry := audit.Entry{TenantID: p.tenant, FileID: p.FileID, Action: actionLeft, Outcome: audit.Success, Target: p.FileID.String(), Level: p.level,
			Details: audit.Details{SubjectID: p.RequestID, Note: note}}
		if p.Version != nil {
			entry.Details.Version = *p.Version
		}
		entries = append(entries, entry)
	}
	for some := range slices.Chunk(entries, entriesAtOnce) {
		if err := audit.Write(ctx, tx, some...); err != nil {
			return err
		}
	}
	return nil
}
