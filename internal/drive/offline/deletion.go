package offline

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// deletionSQL makes departures of the file $2, or of the highest of each type in that folder, for the device $1.
// It gives the files that the device has added in this sync, and that resemble them.
var deletionSQL = `WITH RECURSIVE leaving AS (
		SELECT id, is_folder, name_key, parent_id, classification, temporary FROM files WHERE id = $2
		UNION ALL SELECT f.* FROM leaving, LATERAL (SELECT id, is_folder, name_key, parent_id, classification, temporary FROM files
			WHERE parent_id = leaving.id AND deleted_at IS NULL AND greatest(classification, veil) <= $4 OFFSET 0) f WHERE leaving.is_folder
	), departed AS (
		SELECT DISTINCT ON (` + extensionOf("name_key") + `) name_key, parent_id AS folder_id, classification AS level FROM leaving
		WHERE NOT is_folder AND NOT temporary AND classification > $3 ORDER BY ` + extensionOf("name_key") + `, classification DESC
	), matches AS (
		SELECT arrived.file_id, d.* FROM departed d, sync_copies arrived
		WHERE device_id = $1 AND uploaded_at >= ` + runStart + ` AND arrived.file_id <> $2 AND ` + resembles("arrived.folder_id", "arrived.name_key", "$4::int2") + `
	), noted AS (` + insertDepartures + `SELECT $1, name_key, folder_id, NULL, level, now(),
			now() + CASE WHEN EXISTS (SELECT FROM matches m WHERE m.name_key = departed.name_key) THEN '0' ELSE $5::interval END FROM departed` + renewDepartures + `
	) SELECT file_id, max(level) FROM matches GROUP BY file_id HAVING max(level) > (SELECT classification FROM files WHERE id = file_id)`

type arrival struct {
	File  uuid.UUID
	Level int16
}

// Deleting makes departures of what the device asks to delete. A client sends the deletion and the upload in either
// order, so what it has added in the same sync takes their labels now. All this stands even if the deletion is then refused.
func (s *Service) Deleting(ctx context.Context, c *caller.Caller, path paths.Path) error {
	places, err := s.reader.Resolve(ctx, c, tree.Detail{}, path)
	if err != nil || places[0].Allow(c, policy.Download) != nil {
		return err // the deletion itself says what is wrong with the path
	}
	n := places[0].Last()
	var arrivals []arrival
	if err := s.reader.SendManyWithoutWaiting(ctx, func(batch *pgx.Batch) {
		if queueForgetting(batch, c, n.ParentID, []uuid.UUID{n.ID}); n.IsFolder || n.Label > c.Tenant.Labels.Lowest() {
			batch.Queue(`SELECT pg_advisory_xact_lock`+deviceLock, c.CredentialID())
			txn.Gather(batch.Queue(deletionSQL, c.CredentialID(), n.ID, int16(c.Tenant.Labels.Lowest()), int16(c.Ceiling()), afterDeletion),
				func(found []arrival) { arrivals = found })
		}
	}); err != nil {
		return err
	}
	// One at a time, so that no colleague waits for all of them.
	for _, a := range arrivals {
		if err := s.writer.Run(ctx, c, &txn.Op{Action: edit.ActionClassify, Paths: []paths.Path{paths.ByID(a.File)}, Apply: a.guess}); err != nil {
			return err
		}
	}
	return nil
}

func (a arrival) guess(ch *txn.Change) error {
	p, label := ch.Places[0], policy.Level(a.Level)
	if p.Allow(ch.Caller, policy.Request) != nil || p.Last().Level() >= label || !ch.Caller.Cleared(label) {
		ch.LeaveUnrecorded()
		return nil
	}
	ch.Entry.Details.Note = "may be a labelled file that the same device deleted, renamed and edited"
	return edit.RaiseAsGuess(ch, p.Last(), label)
}
