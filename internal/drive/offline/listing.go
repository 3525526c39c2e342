package offline

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// Listing is a folder as a device is about to be shown it.
type Listing struct {
	Folder uuid.UUID
	// Keys has the key of each entry's name.
	Keys map[uuid.UUID]string
	// StartsRun is true for the first listing of a sync.
	StartsRun bool
}

// Shown notes a listing. What the device had in that folder and may no longer have becomes a departure.
func (s *Service) Shown(ctx context.Context, c *caller.Caller, l Listing) error {
	had, err := s.copiesIn(ctx, c.CredentialID(), l)
	if err != nil || maps.Equal(had, l.Keys) {
		return err
	}
	var added db.Rows
	for id, key := range l.Keys {
		if had[id] != key {
			added.Add(c.CredentialID(), l.Folder, id, key)
		}
		delete(had, id)
	}
	gone := slices.Collect(maps.Keys(had))
	lost, deleted, err := s.sortOut(ctx, c, gone)
	if err != nil {
		return err
	}
	return s.reader.SendManyWithoutWaiting(ctx, func(batch *pgx.Batch) {
		queueDevice(batch, c.CredentialID())
		queueDepartures(batch, c, l.Folder, lost, edit.RememberedFor, afterLostAccess)
		queueDepartures(batch, c, l.Folder, deleted, 0, 0)
		queueForgetting(batch, c, l.Folder, slices.Concat(lost, deleted))
		if gone != nil { // what is inside a moved folder is still on the device
			batch.Queue(`DELETE FROM sync_copies WHERE device_id = $1 AND folder_id = $2 AND file_id = ANY ($3)`, c.CredentialID(), l.Folder, gone)
		}
		// What has come back has not departed.
		added.Queue(batch, `WITH shown AS (SELECT * FROM unnest($1::uuid[], $2::uuid[], $3::uuid[], $4::text[]) shown (device, folder, file, key)),
			back AS (DELETE FROM sync_departures USING shown WHERE (device_id, name_key, folder_id, file_id) = (device, key COLLATE "C", folder, file))
			INSERT INTO sync_copies SELECT * FROM shown ORDER BY file ON CONFLICT (device_id, folder_id, file_id) DO UPDATE SET name_key = excluded.name_key`)
	})
}

func (s *Service) copiesIn(ctx context.Context, device uuid.UUID, l Listing) (map[uuid.UUID]string, error) {
	keys := map[uuid.UUID]string{}
	return keys, s.reader.SendManyWithoutWaiting(ctx, func(batch *pgx.Batch) {
		if l.StartsRun {
			batch.Queue(`INSERT INTO sync_devices (id, run_started_at) VALUES ($1, now()) ON CONFLICT (id) DO UPDATE SET run_started_at = now()`, device)
		}
		batch.Queue(`SELECT file_id, name_key FROM sync_copies WHERE device_id = $1 AND folder_id = $2`, device, l.Folder).Query(func(rows pgx.Rows) error {
			var id uuid.UUID
			var key string
			_, err := pgx.ForEachRow(rows, []any{&id, &key}, func() error {
				keys[id] = key
				return nil
			})
			return err
		})
	})
}

// sortOut finds which of the files that have left a folder are lost to the caller, and which are deleted. The others were moved.
func (s *Service) sortOut(ctx context.Context, c *caller.Caller, gone []uuid.UUID) (lost, deleted []uuid.UUID, err error) {
	if gone == nil {
		return nil, nil, nil
	}
	chains, err := s.reader.ChainsFrom(ctx, c, lookup.RootsAt(gone...), tree.Detail{})
	places := map[uuid.UUID]*tree.Place{}
	for _, chain := range chains {
		places[chain.ID] = tree.PlaceOf(c, paths.Path{Area: paths.AnyID, ID: chain.ID}, chain)
	}
	for _, id := range gone {
		if p := places[id]; p == nil || p.Allow(c, policy.Download) != nil {
			lost = append(lost, id)
		} else if p.InTrash() {
			deleted = append(deleted, id)
		}
	}
	return lost, deleted, err
}

// copiesFrom is the copies of the files $3 that the device $1 has in the folder $2, and of all that it has inside them.
const copiesFrom = `WITH RECURSIVE copies AS (
		SELECT ctid AS found_at, folder_id, file_id, name_key FROM sync_copies WHERE device_id = $1 AND folder_id = $2 AND file_id = ANY ($3)
		UNION SELECT inside.* FROM copies, LATERAL (
			SELECT ctid, folder_id, file_id, name_key FROM sync_copies WHERE device_id = $1 AND folder_id = copies.file_id OFFSET 0) inside
	) `

func queueForgetting(batch *pgx.Batch, c *caller.Caller, folder uuid.UUID, files []uuid.UUID) {
	if len(files) > 0 {
		batch.Queue(copiesFrom+`DELETE FROM sync_copies WHERE ctid = ANY (ARRAY(SELECT found_at FROM copies))`, c.CredentialID(), folder, files)
	}
}

// queueDepartures goes by the names that the device was shown, so that no refusal tells of a later one.
// What is above the ceiling counts for similar files in this sync alone.
func queueDepartures(batch *pgx.Batch, c *caller.Caller, folder uuid.UUID, files []uuid.UUID, named, similar time.Duration) {
	if files == nil {
		return
	}
	batch.Queue(copiesFrom+insertDepartures+`SELECT DISTINCT ON (name_key, folder_id) $1, name_key, folder_id, file_id, level, now() + $6::interval,
			now() + CASE WHEN level <= $5 THEN $7::interval ELSE '0' END
		FROM copies, LATERAL (SELECT classification AS level FROM files WHERE id = file_id AND NOT is_folder AND NOT temporary LIMIT 1) f
		WHERE level > $4 ORDER BY name_key, folder_id, level DESC`+renewDepartures,
		c.CredentialID(), folder, files, int16(c.Tenant.Labels.Lowest()), int16(c.Ceiling()), named, similar)
}
