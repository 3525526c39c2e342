package offline

import (
	"github.com/google/uuid"

	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/rules"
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
			WHERE parent_id = leaving.id AND deleted_at IS NULL OFFSET 0) f WHERE leaving.is_folder
	), departed AS (
		SELECT DISTINCT ON (` + extensionOf("name_key") + `) name_key, parent_id AS folder_id, classification AS level FROM leaving
		WHERE NOT is_folder AND NOT temporary AND classification > $3 ORDER BY ` + extensionOf("name_key") + `, classification DESC
	), matches AS (
		SELECT arrived.file_id, d.* FROM departed d, sync_copies arrived
		WHERE device_id = $1 AND uploaded_at >= ` + runStart + ` AND arrived.file_id <> $2 AND ` + resembles("arrived.folder_id", "arrived.name_key", "$4::int2") + `
	), noted AS (` + insertDepartures + `SELECT $1, name_key, folder_id, level, now(),
			now() + CASE WHEN EXISTS (SELECT FROM matches m WHERE m.name_key = departed.name_key) THEN '0' ELSE $5::interval END FROM departed` + renewDepartures + `
	) SELECT file_id, max(level) FROM matches GROUP BY file_id HAVING max(level) > (SELECT classification FROM files WHERE id = file_id)`

type arrival struct {
	File  uuid.UUID
	Level int16
}

// Deleting makes departures of what the device is about to delete. A client sends the deletion and the upload in
// either order, so what it has added in the same sync takes their labels now.
func Deleting(ch *txn.Change, removal rules.Removal) error {
	c, n := ch.Caller, removal.Last()
	if max(n.Label, removal.Live.Highest) <= c.Tenant.Labels.Lowest() {
		return nil
	}
	ch.Queue(`SELECT pg_advisory_xact_lock`+deviceLock, deviceOf(c))
	arrivals, err := txn.Collect[arrival](ch.Tx, ch.Queue(deletionSQL, deviceOf(c), n.ID, int16(c.Tenant.Labels.Lowest()), int16(c.Ceiling()), afterDeletion))
	if err != nil || len(arrivals) == 0 {
		return err
	}
	ch.LiftTimeLimit()
	ids := make([]uuid.UUID, len(arrivals))
	for i, a := range arrivals {
		ids[i] = a.File
	}
	if err := edit.RequireLocksOn(ch, ids); err != nil {
		return err
	}
	for _, a := range arrivals {
		p, err := ch.Resolve(c, paths.ByID(a.File), tree.Detail{})
		if err == nil && p.Allow(c, policy.Request) == nil && !p.Contains(n.ID) {
			err = edit.GuessLater(ch, p, policy.Level(a.Level), "may be a labelled file that the same device deleted, renamed and edited")
		}
		if err != nil {
			return err
		}
	}
	return nil
}
