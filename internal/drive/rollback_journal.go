package drive

import (
	"time"

	"github.com/google/uuid"
)

// A rollback changes everything at once, but the journal is read row by row. So its rows are
// those of single changes that would have had the same result, and no two files ever share a name.

// journalDepartures records what frees a name: the removals, and a step aside for a file whose name another is to get.
func (r *rollback) journalDepartures(changed []*item) {
	wanted := map[position]*item{}
	for _, it := range changed {
		if it.returns() {
			wanted[position{it.final.parentID, nameKey(it.final.name)}] = it
		}
	}
	for _, it := range changed {
		if it.now == nil {
			continue
		}
		it.journaled = *it.now
		switch taker := wanted[position{it.now.parentID, nameKey(it.now.name)}]; {
		case it.place.is(RollbackRemove):
			r.advance(it, fileTrashed, func(n *node) { n.label, n.temporary = it.final.label, it.final.temporary })
		case taker != nil && taker != it && !it.now.isDeleted():
			r.advance(it, fileMoved, func(n *node) { n.name = withSuffix(n, "rollback "+n.id.String()) })
		}
	}
}

// journalItem records the rest of an item's steps, after those of the folders above it.
func (r *rollback) journalItem(it *item) {
	final := it.final
	// The label goes first, or the move would show a name in a folder that hides it.
	if final.label > it.now.label && (it.place.goesAhead() || it.content.goesAhead()) {
		r.advance(it, labelChanged, func(n *node) { n.label = final.label })
	}
	if it.returns() {
		kind := fileMoved
		if it.now.isDeleted() {
			kind = fileRestored
		}
		r.advance(it, kind, func(n *node) {
			n.treeID, n.parentID, n.name, n.deleted = final.treeID, final.parentID, final.name, time.Time{}
		})
	}
	switch {
	case it.content.is(RollbackRevert):
		r.advance(it, contentChanged, func(n *node) { *n = *final })
	case it.content.is(RollbackRetime):
		r.advance(it, propertiesEdited, func(n *node) { *n = *final })
	}
}

func (r *rollback) advance(it *item, kind changeKind, alter func(*node)) {
	// A folder that has gone to another tree has taken along what is still in it.
	for above := r.items[it.journaled.parentID]; above != nil; above = r.parentNow(above) {
		if above.journaled.id != uuid.Nil && above.journaled.treeID != above.now.treeID {
			it.journaled.treeID = above.journaled.treeID
			break
		}
	}
	before := it.journaled
	alter(&it.journaled)
	r.journal(kind, &before, &it.journaled, uuid.Nil)
}
