package txn

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/policy"
)

// A change stamps every folder above it, which gives those a new ETag and time for whoever sees the change.

// stamp is a change in a folder that an audience sees from a level on.
type stamp struct {
	folder, audience uuid.UUID
	level            policy.Level
}

// pendingStamps wait for the commit, since all of a tree's writers stamp its root.
type pendingStamps struct {
	stamps map[stamp]struct{}
	// dated is the folders whose time a client has set.
	dated []uuid.UUID
}

func (p *pendingStamps) add(folder, audience uuid.UUID, level policy.Level) {
	if p.stamps == nil {
		p.stamps = map[stamp]struct{}{}
	}
	p.stamps[stamp{folder, audience, level}] = struct{}{}
}

// addAbove stamps the folders above a node, at its level. The trash is below no folder.
func (p *pendingStamps) addAbove(n *tree.Node, audience uuid.UUID) {
	if n != nil && !n.IsDeleted() {
		p.add(n.ParentID, audience, n.Level())
	}
}

// stampFor follows a row of the journal. A share concerns only whom it is for.
func (ch *Change) stampFor(kind journal.Kind, before, after *tree.Node, other uuid.UUID) {
	audience, isShare := ch.Caller.Tenant.ID, kind == journal.Shared || kind == journal.Unshared
	if isShare {
		audience = other
	}
	ch.stamps.addAbove(before, audience)
	ch.stamps.addAbove(after, audience)
	if after.IsFolder && (isShare || kind == journal.LabelChanged) {
		ch.stamps.add(after.ID, audience, after.Level())
	}
}

// StampRepaired is for a file that has been repaired outside a change, with its tree locked.
func StampRepaired(ctx context.Context, tx pgx.Tx, file uuid.UUID) error {
	var n tree.Node
	var tenant uuid.UUID
	if err := tx.QueryRow(ctx, `SELECT `+lookup.NodeColumns+`, tenant_id FROM files WHERE id = $1`, file).Scan(append(lookup.NodeTargets(&n), &tenant)...); err != nil {
		return err
	}
	var stamps pendingStamps
	// A folder's repair can reach what is in it. A root's is of its name or its sums, which hidden files are part of.
	if stamps.addAbove(&n, tenant); n.IsFolder && !n.IsRoot() {
		stamps.add(n.ID, tenant, n.Level())
	}
	var batch pgx.Batch
	stamps.queue(&batch)
	return tx.SendBatch(ctx, &batch).Close()
}

// KeepFolderTime has a folder show the time that a client has given it, until the next change below it.
func (ch *Change) KeepFolderTime(n *tree.Node) {
	if n.IsFolder {
		ch.stamps.dated = append(ch.stamps.dated, n.ID)
	}
}

// StampRelabelled is for files that have got a new label along with a locked folder, and have no row in the journal.
// Nobody else can write there, so it need not wait for the commit.
func (ch *Change) StampRelabelled(files []uuid.UUID) {
	ch.Queue(insertStamps+`SELECT id, $2::uuid, greatest(classification, veil) FROM files WHERE id = ANY ($1) AND is_folder`+renewStamps,
		files, ch.Caller.Tenant.ID)
}

const (
	insertStamps = `INSERT INTO folder_stamps (folder_id, audience, level) `
	renewStamps  = ` ON CONFLICT (folder_id, audience, level) DO UPDATE SET stamp = excluded.stamp, changed_at = excluded.changed_at`
	// A veiled folder hides what happens in it from those who see the folders above.
	stampUpwards = `WITH RECURSIVE up (id, above, audience, level) AS (
			SELECT NULL::uuid, * FROM unnest($1::uuid[], $2::uuid[], $3::int2[])
			UNION SELECT f.id, f.above, audience, greatest(level, own) FROM up, LATERAL (
				SELECT id, CASE WHEN deleted_at IS NULL THEN parent_id END, greatest(classification, veil) FROM files WHERE id = up.above LIMIT 1) f (id, above, own)
		) ` + insertStamps + `SELECT id, audience, level FROM up WHERE id IS NOT NULL` + renewStamps
)

// queue needs the trees to be locked, which keeps writers from meeting on the stamps in different orders.
func (p *pendingStamps) queue(batch *pgx.Batch) {
	var rows db.Rows
	for s := range p.stamps {
		rows.Add(s.folder, s.audience, int16(s.level))
	}
	rows.Queue(batch, stampUpwards)
	if p.dated != nil {
		batch.Queue(`UPDATE folder_stamps SET changed_at = NULL WHERE folder_id = ANY ($1)`, p.dated)
	}
}
