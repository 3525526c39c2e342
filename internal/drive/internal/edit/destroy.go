package edit

import (
	"cmp"
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/operation"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/fault"
	"simpan/policy"
)

// PurgeSet is all that a purge would destroy.
type PurgeSet struct {
	policy.Contents
	filed               bool
	retentionDays       int
	bytes, HistoryBytes int64
	IDs                 []uuid.UUID
	// oldest is when the oldest file or content in it was made.
	oldest time.Time
}

// PurgeSetOf reads what the purge of a node would destroy.
func PurgeSetOf(ch *txn.Change, n *tree.Node) (r PurgeSet, err error) {
	const columns = "size_bytes, greatest(classification, veil) AS level, locked_at IS NOT NULL AS held, filed, retention_days, created_at"
	if n.IsFolder {
		ch.LiftTimeLimit()
	}
	err = ch.Scan(ch.Queue(Below(columns, "true")+`,
		doomed AS (SELECT id, size_bytes, level, held, filed, retention_days, created_at FROM below UNION ALL SELECT id, `+columns+` FROM files WHERE id = $1),
		versions AS (SELECT v.* FROM doomed, LATERAL (SELECT classification, size_bytes, superseded_at, blob_id FROM file_versions WHERE file_id = doomed.id OFFSET 0) v)
		SELECT greatest(max(level), (SELECT max(classification) FROM versions)), bool_or(held), bool_or(filed),
			greatest(0, max(retention_days), (SELECT retention_days FROM spaces WHERE id = $2)),
			sum(size_bytes)::int8, (SELECT coalesce(sum(size_bytes), 0)::int8 FROM versions WHERE superseded_at IS NOT NULL), array_agg(id),
			least(min(created_at), (SELECT min(id_time(blob_id)) FROM versions))
		FROM doomed`, n.ID, n.TreeID),
		(*int16)(&r.Highest), &r.Held, &r.filed, &r.retentionDays, &r.bytes, &r.HistoryBytes, &r.IDs, &r.oldest)
	r.retentionDays = max(r.retentionDays, ch.Caller.Tenant.Labels.RetentionDays(r.Highest))
	return r, err
}

// Destroy removes a deleted node for good, if nothing in it is hidden, held, retained or scheduled. A large folder
// only goes out of sight, and is given as an operation for DestroyMore to complete.
func Destroy(ch *txn.Change, n *tree.Node) (*operation.Operation, error) {
	r, err := PurgeSetOf(ch, n)
	if err := cmp.Or(err, r.check(ch, n.Deleted)); err != nil {
		return nil, err
	}
	if r.filed {
		return nil, fault.New(fault.Denied, "this holds a record under a retention schedule; only an approved DISPOSAL request destroys it")
	}
	return destroy(ch, n, r)
}

// check decides whether the caller may destroy the set, which has been in the trash since a time.
func (r PurgeSet) check(ch *txn.Change, since time.Time) error {
	if !ch.Caller.Cleared(r.Highest) {
		return fault.New(fault.Denied, "this holds a file or an earlier version that you cannot see")
	}
	return cmp.Or(fault.Refusal(ch.Caller.MayTakeAlong(r.Contents), ""), fault.Refusal(policy.MayDestroy(since, r.retentionDays, ch.Now), ""))
}

func destroy(ch *txn.Change, n *tree.Node, r PurgeSet) (*operation.Operation, error) {
	ch.Journal(journal.Purged, n, n, uuid.Nil)
	ch.Queue(`INSERT INTO purges (tenant_id, file_id, request_id, oldest_at, purged_at) VALUES ($1, $2, $3, $4, $5)`,
		ch.Caller.Tenant.ID, n.ID, ch.Entry.Details.SubjectID, r.oldest, ch.Now)
	if n.IsFolder {
		ch.Touch(r.IDs...)
		ch.TouchLabel(r.Highest)
	}
	ch.Entry.Details.SizeBytes += r.bytes + r.HistoryBytes
	if len(r.IDs) <= ch.LargeFolder() {
		return nil, deleteRows(ch, n.TreeID, r.IDs)
	}
	rest := ch.OperationOn(n, len(r.IDs)-1, r.Highest)
	rest.FileID = n.ID // the entry may be about a folder above it
	rest.QueueInsert(ch.Batch)
	ch.Queue(`UPDATE files SET purged = true, deleted_at = coalesce(deleted_at, $2) WHERE id = $1`, n.ID, ch.Now) // a disposal may find it inside a deleted folder
	return rest, nil
}

// DestroyMore deletes some of what is in a purged folder, from the bottom up, and gives how many. With none left it deletes the folder.
func DestroyMore(ch *txn.Change, folder *tree.Node) (int, error) {
	var leaves []uuid.UUID
	if err := ch.Scan(ch.Queue(Below("1", "true")+`SELECT ARRAY(SELECT id FROM below
		WHERE NOT is_folder OR NOT EXISTS (SELECT FROM files WHERE parent_id = below.id OFFSET 0) LIMIT $2)`, folder.ID, ch.LargeFolder()), &leaves); err != nil {
		return 0, err
	}
	if len(leaves) == 0 {
		return 0, deleteRows(ch, folder.TreeID, []uuid.UUID{folder.ID})
	}
	return len(leaves), deleteRows(ch, folder.TreeID, leaves)
}

// deleteRows deletes files that are in the trash, with their versions and the keys of their content.
func deleteRows(ch *txn.Change, treeID uuid.UUID, ids []uuid.UUID) error {
	var freed tree.Usage
	var blobs []uuid.UUID
	err := ch.Scan(ch.Queue(`WITH gone AS (DELETE FROM files WHERE id = ANY ($1) RETURNING size_bytes)
		SELECT -(SELECT coalesce(sum(size_bytes), 0) FROM gone)::int8, -coalesce(sum(size_bytes) FILTER (WHERE superseded_at IS NOT NULL), 0)::int8,
			array_agg(DISTINCT blob_id) FROM file_versions WHERE file_id = ANY ($1)`, ids), &freed.Trash, &freed.History, &blobs)
	ReleaseBlobs(ch.Tx, blobs...)
	ch.Account(treeID, freed)
	return err
}

// RetentionDays is the minimum retention of a file's current version.
func RetentionDays(ch *txn.Change, n *tree.Node) (days int, err error) {
	if !n.CountsAsDocument(ch.Now) {
		return 0, nil
	}
	err = ch.Scan(ch.Queue(`SELECT greatest(0, retention_days, (SELECT retention_days FROM spaces WHERE id = owner_id)) FROM files WHERE id = $1`, n.ID), &days)
	return max(days, ch.Caller.Tenant.Labels.RetentionDays(n.Label)), err
}

// DestroyVersion removes an earlier version for good, unless it is retained.
func DestroyVersion(ch *txn.Change, file *tree.Node, v *tree.Version, retentionDays int) error {
	retentionDays = max(retentionDays, ch.Caller.Tenant.Labels.RetentionDays(v.Label))
	if err := fault.Refusal(policy.MayDestroy(v.Superseded, retentionDays, ch.Now), ""); err != nil {
		return err
	}
	ch.Queue(`WITH gone AS (DELETE FROM file_versions WHERE file_id = $1 AND version_number = $2 RETURNING *)
		INSERT INTO purges (tenant_id, file_id, version_number, oldest_at, purged_at)
		SELECT $3, file_id, version_number, least(created_at, id_time(blob_id)), $4 FROM gone`, file.ID, v.Number, ch.Caller.Tenant.ID, ch.Now)
	ReleaseBlobs(ch.Tx, v.BlobID)
	ch.Account(file.TreeID, tree.Usage{History: -v.Size})
	ch.Entry.Level, ch.Entry.Details.SizeBytes = max(ch.Entry.Level, v.Label), ch.Entry.Details.SizeBytes+v.Size
	return nil
}
