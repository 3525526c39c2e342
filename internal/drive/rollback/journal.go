package rollback

import (
	"cmp"
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
)

// A rollback changes everything at once, but the journal is read row by row. So its rows are
// those of single changes that would have had the same result, and no two files ever share a name.

// journalFreedNames records what frees a name: the removals, and a step aside for a file whose name another is to get.
func (r *planner) journalFreedNames(changed []*item) error {
	wanted := map[position]*item{}
	for _, it := range changed {
		if it.returns() {
			wanted[it.place.to.key()] = it
		}
	}
	return txn.InBatches(r.Change, changed, func(batch []*item) {
		for _, it := range batch {
			switch taker := wanted[it.position().key()]; {
			case it.place.is(RollbackRemove):
				r.advance(it, it.journaled(), journal.Trashed, func(n *tree.Node) { n.Label, n.Temporary = it.final.label, r.staysTemporary(it) })
			case taker != nil && taker != it:
				r.advance(it, it.journaled(), journal.Moved, func(n *tree.Node) { n.Name = nameAside(n) })
				it.steppedAside = true
			}
		}
	})
}

func nameAside(n *tree.Node) string { return tree.WithSuffix(n, "rollback "+n.ID.String()) }

// journaled makes the node as far as the journal has followed it.
func (it *item) journaled() *tree.Node {
	n := *it.now
	if n.TreeID = cmp.Or(it.journaledTree, n.TreeID); it.steppedAside {
		n.Name = nameAside(&n)
	}
	return &n
}

// journalItem records the rest of an item's steps, after those of the folders above it.
func (r *planner) journalItem(it *item, final *tree.Node) {
	journaled := it.journaled()
	// The label goes first, or the move would show a name in a folder that hides it.
	if final.Label > it.now.Label && (it.place.goesAhead() || it.content.goesAhead()) {
		r.advance(it, journaled, journal.LabelChanged, func(n *tree.Node) { n.Label = final.Label })
	}
	if it.returns() {
		kind := journal.Moved
		if it.now.IsDeleted() {
			kind = journal.Restored
		}
		r.advance(it, journaled, kind, func(n *tree.Node) {
			n.TreeID, n.ParentID, n.Name, n.Deleted = final.TreeID, final.ParentID, final.Name, time.Time{}
		})
	}
	switch {
	case it.content.is(RollbackRevert):
		r.advance(it, journaled, journal.ContentChanged, func(n *tree.Node) { *n = *final })
	case it.content.is(RollbackRetime):
		r.advance(it, journaled, journal.PropertiesEdited, func(n *tree.Node) { *n = *final })
	}
}

func (r *planner) advance(it *item, n *tree.Node, kind journal.Kind, alter func(*tree.Node)) {
	// A folder that has gone to another tree has taken along what is still in it.
	for above := r.items[n.ParentID]; above != nil; above = r.parentNow(above) {
		if above.journaledTree != uuid.Nil && above.journaledTree != above.now.TreeID {
			n.TreeID = above.journaledTree
			break
		}
	}
	before := *n
	alter(n)
	r.Journal(kind, &before, n, uuid.Nil)
	it.journaledTree = n.TreeID
}
