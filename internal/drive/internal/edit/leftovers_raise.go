package edit

import (
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/internal/drive/internal/pathlock"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
)

// leftoverRaise is a raise that has yet to reach what follows its document.
type leftoverRaise struct {
	to                       tree.Marking
	treeID, folder, document uuid.UUID
	ofFolder                 bool
	// name is the document's, if the files that are named after it follow.
	name string
	from []uuid.UUID
	// found is the files that are still below the marking.
	found []uuid.UUID
}

func (r *leftoverRaise) names() []string {
	if r.name == "" {
		return nil
	}
	return paths.DerivedFrom(paths.Key(r.name))
}

type leftoverRaises []*leftoverRaise

// Finish locks the leftovers, wherever they are, and raises them.
func (raises leftoverRaises) Finish(ch *txn.Change) error {
	var places []*tree.Place
	if err := ch.Lock(func(locks *pathlock.Set) (grew bool, err error) {
		for _, r := range raises {
			if r.ofFolder {
				grew = locks.AddNames(r.folder, r.names()) || grew
			} else {
				grew = locks.AddNeighbourhood(r.folder) || grew
			}
		}
		if grew {
			return true, nil
		}
		places, err = raises.find(ch)
		return locks.AddEach(places), err
	}); err != nil {
		return err
	}
	nodes := map[uuid.UUID]*tree.Node{}
	for _, p := range places {
		nodes[p.Last().ID] = p.Last()
	}
	for _, r := range raises {
		var rising []*tree.Node
		for _, id := range r.found {
			if n := nodes[id]; n != nil {
				rising, n.Label = append(rising, new(*n)), max(n.Label, r.to.Level())
				if !n.Temporary && r.from != nil {
					ch.TouchBeside(id)
				}
			}
		}
		lift(ch, r.to, rising, r.document)
	}
	return nil
}

// find leaves out what colleagues work with in a tree that the change is not about. Its trash and its user's private folder count.
func (raises leftoverRaises) find(ch *txn.Change) ([]*tree.Place, error) {
	var all, trees []uuid.UUID
	for _, p := range ch.Places {
		trees = append(trees, p.TreeID())
	}
	queue := func(r *leftoverRaise) {
		ch.Queue(`WITH RECURSIVE derived (id) AS (
				SELECT unnest($1::uuid[])
				UNION SELECT id FROM files WHERE parent_id = $4 AND name_key = ANY ($5) AND temporary
				UNION SELECT l.file_id FROM derived, LATERAL (SELECT file_id FROM leftovers WHERE document_id = derived.id OFFSET 0) l
			) SELECT array_agg(f.id) FROM derived, LATERAL (SELECT id FROM files f WHERE id = derived.id AND NOT is_folder AND `+belowMarking+`
				AND (owner_id = ANY ($6) OR deleted_at IS NOT NULL OR parent_id = (SELECT scratch_id FROM trees WHERE id = f.owner_id)) LIMIT 1) f`,
			r.from, int16(r.to.Level()), int16(r.to.Label), r.folder, r.names(), append(slices.Clip(trees), r.treeID)).
			QueryRow(func(row pgx.Row) error {
				err := row.Scan(&r.found)
				all = append(all, r.found...)
				return err
			})
	}
	err := txn.InBatches(ch, raises, func(batch []*leftoverRaise) {
		for _, r := range batch {
			queue(r)
		}
	})
	if err != nil || all == nil {
		return nil, err
	}
	return ch.PlacesOf(db.SortedIDs(all))
}
