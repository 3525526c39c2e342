package offline

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/policy"
)

// ErrLeftover refuses a new file that resembles one that has been hidden from the device.
var ErrLeftover = fault.New(fault.Denied,
	"this may be a copy of a file whose label is above what this device may hold; upload it in the browser, and remove it from the device")

// Upload is a new file as a device announces it. A rename keeps its size and its time.
type Upload struct {
	Size     int64
	Modified time.Time
}

// key stands in for a name. Without a time it matches nothing.
func (u Upload) key() string {
	if u.Modified.IsZero() {
		return ""
	}
	return fmt.Sprintf("/%d/%d", u.Size, u.Modified.Unix())
}

// matchSQL gives the highest departure of the device $1, with the ceiling $5, that a new file named $3 or $4 in the folder $2 may be.
// Those that it resembles count only for the rest of this sync from then on.
var matchSQL = `WITH similar_ones AS (
		SELECT ctid AS found_at, level FROM sync_departures d
		WHERE device_id = $1 AND similar_until >= ` + runStart + ` AND ` + resembles("$2::uuid", `$3::text COLLATE "C"`, "$5::int2") + `
	), claimed AS (
		UPDATE sync_departures SET similar_until = now() WHERE ctid = ANY (ARRAY(SELECT found_at FROM similar_ones)) AND similar_until > now()
	) SELECT greatest(0, (SELECT max(level) FROM similar_ones),
		(SELECT max(level) FROM sync_departures WHERE device_id = $1 AND name_key IN ($3, $4) AND named_until > now()))::int2`

func queueMatch(batch *pgx.Batch, c *caller.Caller, folder uuid.UUID, name string, u Upload, level *policy.Level) {
	batch.Queue(matchSQL, c.CredentialID(), folder, paths.Key(name), u.key(), int16(c.Ceiling())).
		QueryRow(func(row pgx.Row) error { return row.Scan((*int16)(level)) })
}

// Admit has a new file start at the label of the departures that it may be, or refuses it.
func Admit(ch *txn.Change, target *rules.Target, u Upload) error {
	if target.Occupant != nil {
		return admitOnto(ch, u)
	}
	var level policy.Level
	ch.Queue(`SELECT pg_advisory_xact_lock_shared`+deviceLock, ch.Caller.CredentialID())
	queueMatch(ch.Batch, ch.Caller, target.Parent().ID, target.Name, u, &level)
	if err := edit.PrepareTarget(ch, target); err != nil { // which sends these too
		return err
	}
	if target.Original != nil {
		return nil // it is known what this is
	}
	if !ch.Caller.Cleared(level) {
		return ErrLeftover
	}
	edit.Suggest(target, level)
	return nil
}

// admitOnto refuses a known leftover that was renamed over another file. An ordinary edit looks no different, so nothing else counts.
func admitOnto(ch *txn.Change, u Upload) error {
	var isLeftover bool
	err := ch.Scan(ch.Queue(`SELECT EXISTS (SELECT FROM sync_departures WHERE device_id = $1 AND name_key = $2 AND named_until > now() AND level > $3)`,
		ch.Caller.CredentialID(), u.key(), int16(ch.Caller.Ceiling())), &isLeftover)
	if isLeftover {
		return ErrLeftover
	}
	return err
}

// Arrived notes a file or folder that the device has made.
func Arrived(ch *txn.Change, n *tree.Node) {
	queueDevice(ch.Batch, ch.Caller.CredentialID())
	ch.Queue(`INSERT INTO sync_copies VALUES ($1, $2, $3, $4, CASE WHEN $5 THEN clock_timestamp() END) ON CONFLICT DO NOTHING`,
		ch.Caller.CredentialID(), n.ParentID, n.ID, paths.Key(n.Name), !n.IsFolder && n.Version == 1)
}

// Refused follows the refusal of a new file at a place. If that was a leftover, it is known from now on, also under another name.
func (s *Service) Refused(ctx context.Context, c *caller.Caller, p *tree.Place, u Upload) error {
	if !p.Reached() || len(p.Missing) != 1 {
		return nil
	}
	var level policy.Level
	folder, name := p.Last().ID, p.Missing[0]
	if err := s.reader.SendWithoutWaiting(ctx, func(batch *pgx.Batch) { queueMatch(batch, c, folder, name, u, &level) }); err != nil || c.Cleared(level) {
		return err
	}
	return s.reader.SendWithoutWaiting(ctx, func(batch *pgx.Batch) {
		// Only under the hidden file's own name is it certain, and the next new file there may be it, edited again.
		batch.Queue(insertDepartures+`SELECT $1, name, $2, NULL, $5, now() + $6::interval, CASE WHEN name = $3 AND $7 THEN now() + $8::interval ELSE '-infinity' END
			FROM unnest(ARRAY[$3::text, $4::text]) name WHERE name <> ''`+renewDepartures,
			c.CredentialID(), folder, paths.Key(name), u.key(), int16(level), edit.RememberedFor, p.Hidden != nil, afterRefusal)
	})
}
