package rollback

import (
	"cmp"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/policy"
)

// source is the version that holds a file's earlier content.
type source struct {
	blob   uuid.UUID
	size   int64
	number int32
	label  policy.Level
	// isCurrent is true if the file has the same content now.
	isCurrent bool
}

const sourcesSQL = `SELECT w.id, v.version_number, v.blob_id, v.size_bytes, v.classification, earlier.*, present.*
	FROM unnest($1::uuid[], $2::uuid[], $3::int4[], $4::timestamptz[], $5::int8[], $6::uuid[]) w (id, file, number, at, size, blob),
		LATERAL (SELECT * FROM file_versions WHERE file_id = file AND (version_number = number) IS NOT FALSE AND created_at <= at
			AND (number IS NOT NULL OR (superseded_at > at) IS NOT FALSE) ORDER BY version_number DESC LIMIT 1) v,
		LATERAL (SELECT ` + lookup.BlobColumns + ` FROM blobs WHERE id = v.blob_id LIMIT 1) earlier
		LEFT JOIN LATERAL (SELECT ` + lookup.BlobColumns + ` FROM blobs WHERE id = w.blob LIMIT 1) present ON true
	WHERE v.size_bytes = size`

// loadSources finds each file's source, and skips what cannot be remade without one.
func (r *planner) loadSources(items []*item) error {
	err := txn.InBatches(r.Change, items, func(batch []*item) {
		var wanted db.Rows
		for _, it := range batch {
			switch first := it.firstWrite(); {
			case it.now == nil && it.returns():
				r.wantMerged(it, &wanted)
			case it.now == nil || first == nil:
			case first.size == 0:
				it.source = &source{isCurrent: it.now.BlobID == uuid.Nil} // a placeholder may have been replaced, but there is only one empty content
			default:
				wanted.Add(it.id, it.id, first.version, first.at, first.size, it.now.BlobID)
			}
		}
		if query := wanted.Queue(r.Batch, sourcesSQL); query != nil {
			query.Query(r.readSources)
		}
	})
	r.skipWhere(reasonNoVersion, func(it *item) bool { return it.now == nil && it.source == nil })
	return err
}

func (p *earlierState) firstWrite() *record { return cmp.Or(p.written, p.overwritten) }

// wantMerged looks for the content of a file that was moved onto another among the versions of that one.
func (r *planner) wantMerged(it *item, wanted *db.Rows) {
	merge := it.merges[len(it.merges)-1]
	if merge.size == 0 || it.written != nil && it.written.size == 0 {
		it.source = &source{label: merge.level}
		return
	}
	heir := r.items[merge.heir]
	for heir.now == nil {
		// The heir had no history either, so it passed the same content on.
		i := slices.IndexFunc(heir.merges, func(later *record) bool { return later.id > merge.id })
		if i < 0 {
			return
		}
		merge = heir.merges[i]
		heir = r.items[merge.heir]
	}
	if r.sees(heir) {
		wanted.Add(it.id, heir.id, nil, merge.at, merge.size, nil)
	}
}

func (r *planner) readSources(rows pgx.Rows) error {
	var id uuid.UUID
	var v tree.Version
	var present tree.SealedBlob
	targets := slices.Concat([]any{&id, &v.Number, &v.BlobID, &v.Size, (*int16)(&v.Label)}, lookup.BlobTargets(&v.Blob), lookup.BlobTargets(&present))
	_, err := pgx.ForEachRow(rows, targets, func() error {
		if it := r.items[id]; r.Caller.Cleared(v.Label) {
			it.source = &source{blob: v.BlobID, size: v.Size, number: v.Number, label: v.Label, isCurrent: it.now != nil && r.sameContent(it.now, present, &v)}
		}
		return nil
	})
	return err
}

func (r *planner) planContent(it *item) *step {
	differs := it.firstWrite() != nil && (it.source == nil || !it.source.isCurrent)
	switch modified := it.earlierTime(); {
	case differs && it.written == nil:
		return &step{action: RollbackRevert, reason: reasonOthers}
	case differs && it.source == nil:
		return &step{action: RollbackRevert, reason: reasonNoVersion}
	case differs:
		return &step{action: RollbackRevert, reason: r.obstacleToWriting(it)}
	case !modified.IsZero() && !modified.Equal(it.now.Modified):
		return &step{action: RollbackRetime, reason: r.obstacleToWriting(it)}
	}
	return nil
}

func (r *planner) sameContent(n *tree.Node, blob tree.SealedBlob, v *tree.Version) bool {
	if n.BlobID == v.BlobID || n.Size != v.Size {
		return n.BlobID == v.BlobID
	}
	_, current, err := blob.Unseal(r.Caller.Tenant.Keys, n.BlobID, n.Size)
	_, earlier, earlierErr := v.Unseal(r.Caller.Tenant.Keys)
	return err == nil && earlierErr == nil && current.SHA256 == earlier.SHA256
}

// earlierTime is the modification time to go back to, or zero.
func (it *item) earlierTime() time.Time {
	switch {
	case it.timed != nil:
		return it.timed.modified
	case it.now == nil:
		return it.placed.modified
	}
	return time.Time{}
}

// takesContent reports whether the item gets a new version.
func (it *item) takesContent() bool {
	return it.content.is(RollbackRevert) || it.now == nil && it.returns()
}
