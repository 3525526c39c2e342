package drive

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/db"
)

// listedFolder is a folder whose entries a listing is reading.
type listedFolder struct {
	surroundings
	names []string
}

// folder lists with one query, however many entries there are.
func (b *browser) folder(ctx context.Context, p *place, names []string) error {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	q := b.folderQuery(p)
	rows, err := b.d.pool.Query(ctx, q.String(), q.args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	parent := &listedFolder{p.surroundings(), names}
	folders := map[uuid.UUID]*listedFolder{p.last().id: parent}
	var entry Entry
	var path []string
	for n := &q.node; rows.Next(); {
		*n = node{}
		if err := db.Scan(rows, q.targets); err != nil {
			return err
		}
		if n.isFolder = n.versionID == uuid.Nil; b.depth == Everything {
			if parent = folders[n.parentID]; parent == nil {
				continue
			}
		}
		own := parent.enter(n)
		if !b.c.Sees(own.facts) || own.mirror && n.temporary {
			continue
		}
		path = append(append(path[:0], parent.names...), n.name)
		entry.describe(b.c, n, own, b.detail)
		if err := b.emit(path, &entry); err != nil {
			return err
		}
		if n.isFolder && b.depth == Everything {
			folders[n.id] = &listedFolder{own, slices.Clone(path)}
		}
	}
	return rows.Err()
}

func (b *browser) folderQuery(p *place) *selection {
	q, detail := &selection{}, b.detail
	detail.Quota, detail.Role = false, detail.Role && !p.inTrash() && !p.lastFacts().InOwnHome
	// The level here only spares reading rows that policy would hide.
	childrenOf := ` WHERE deleted_at IS NULL AND greatest(classification, veil) <= ` + q.arg(int16(b.c.Ceiling()), "int2") + ` AND parent_id = `
	first := childrenOf + q.arg(p.last().id, "uuid")
	if b.depth != Everything {
		b.selectListed(q, p, detail)
		q.add(` FROM files w`, q.joins, first, ` ORDER BY name_key`)
		return q
	}
	files := `SELECT ` + detail.carried() + ` FROM files`
	q.add(`WITH RECURSIVE w AS (`, files, first, ` UNION ALL SELECT f.* FROM w, LATERAL (`, files, childrenOf, `w.id OFFSET 0) f WHERE w.is_folder)`)
	detail.Identity = true
	b.selectListed(q, p, detail)
	q.column(`parent_id`, &q.node.parentID)
	q.add(` FROM w`, q.joins, ` LIMIT `, q.arg(b.d.limits.ListingEntries+1, "int8"))
	return q
}

// selectListed reads only the columns that the listing shows, since sending them is most of the database's work.
// The label that it reads includes the veil.
func (b *browser) selectListed(q *selection, p *place, detail Detail) {
	n := &q.node
	q.add(` SELECT name`)
	q.targets = []any{&n.name}
	q.column(`version_id, greatest(classification, veil), size_bytes, modified_at`, &n.versionID, (*int16)(&n.label), &n.size, &n.modified)
	if p.path.versions {
		q.column(`temporary`, &n.temporary)
	}
	if detail.Identity {
		q.column(`id, version_number, created_at`, &n.id, &n.version, &n.created)
	}
	if detail.Locks {
		q.column(`locked_by, locked_at, lock_reason`, &n.hold.By, &n.hold.At, &n.hold.Reason)
	}
	if detail.Checksums {
		q.column(`blob_id`, &n.blobID)
	}
	q.selectDetail(b.c, detail, "true")
}
