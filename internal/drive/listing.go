package drive

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/db"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
)

// listedFolder is a folder whose entries a listing is reading.
type listedFolder struct {
	tree.Inherited
	names []string
}

// folder lists with one query, however many entries there are.
func (b *browser) folder(ctx context.Context, p *tree.Place, names []string) error {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	q := b.folderQuery(p)
	rows, _ := b.d.reader.Pool.Query(ctx, q.String(), q.Args...)
	parent := &listedFolder{p.Inherited(), names}
	folders := map[uuid.UUID]*listedFolder{p.Last().ID: parent}
	var entry tree.Entry
	var path []string
	return q.Each(rows, func(n *tree.Node) error {
		if n.IsFolder = n.VersionID == uuid.Nil; b.depth == Everything {
			if parent = folders[n.ParentID]; parent == nil {
				return nil
			}
		}
		own := parent.Enter(n)
		if !b.c.Sees(own.Facts) || own.Mirror && n.IsScratch() {
			return nil
		}
		path = append(append(path[:0], parent.names...), n.Name)
		entry.Describe(b.c, n, own, b.detail)
		if err := b.emit(path, &entry); err != nil {
			return err
		}
		if n.IsFolder && b.depth == Everything {
			folders[n.ID] = &listedFolder{own, slices.Clone(path)}
		}
		return nil
	})
}

func (b *browser) folderQuery(p *tree.Place) *lookup.Selection {
	q, detail := &lookup.Selection{}, b.detail
	detail.Role = detail.Role || detail.Checksums && p.LastFacts().ViewOnly // a share of its own may give an entry's checksums
	detail.Quota, detail.Role = false, detail.Role && !p.InTrash() && !p.LastFacts().InOwnHome
	if detail.Holds {
		q.Tree = q.Arg(p.TreeID(), "uuid")
	}
	// The level here only spares reading rows that policy would hide.
	childrenOf := ` WHERE deleted_at IS NULL AND greatest(classification, veil) <= ` + q.Arg(int16(b.c.Ceiling()), "int2") + ` AND parent_id = `
	first := childrenOf + q.Arg(p.Last().ID, "uuid")
	if b.depth != Everything {
		b.selectListed(q, p, detail)
		q.Add(` FROM files w`, q.Joins, first, ` ORDER BY name_key`)
		return q
	}
	files := `SELECT ` + lookup.Columns(detail) + ` FROM files`
	q.Add(`WITH RECURSIVE w AS (`, files, first, ` UNION ALL SELECT f.* FROM w, LATERAL (`, files, childrenOf, `w.id OFFSET 0) f WHERE w.is_folder)`)
	detail.Identity = true
	b.selectListed(q, p, detail)
	q.Column(`parent_id`, &q.Node.ParentID)
	q.Add(` FROM w`, q.Joins, ` LIMIT `, q.Arg(b.d.reader.Limits.ListingEntries+1, "int8"))
	return q
}

// selectListed reads only the columns that the listing shows, since sending them is most of the database's work.
// The label that it reads includes the veil.
func (b *browser) selectListed(q *lookup.Selection, p *tree.Place, detail tree.Detail) {
	n := &q.Node
	q.Add(` SELECT name`)
	q.Targets = []any{&n.Name}
	q.Column(`version_id, greatest(classification, veil), size_bytes, modified_at`, &n.VersionID, (*int16)(&n.Label), &n.Size, &n.Modified)
	if p.Path.Versions || detail.Identity {
		q.Column(`temporary`, &n.Temporary)
	}
	if detail.Identity {
		q.Column(`id, version_number, created_at`, &n.ID, &n.Version, &n.Created)
	}
	if detail.Locks {
		q.Column(`locked_by, locked_at, lock_reason`, &n.Hold.By, &n.Hold.At, &n.Hold.Reason)
	} else if detail.Holds || detail.Stamps {
		q.Column(`locked_by`, &n.Hold.By)
	}
	if detail.Checksums {
		q.Column(`blob_id`, &n.BlobID)
	}
	q.SelectDetail(b.c, detail, "true")
}
