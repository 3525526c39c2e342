package rollback

import (
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// reconcile skips the steps that cannot stand together, and leaves each item's final state worked out.
// Skipping one step can stand in the way of another, so it goes on until nothing more falls.
func (r *planner) reconcile() {
	for r.skipCycles() || r.skipOrphans() || r.skipRefusedMoves() || r.skipFilledFolders() || r.skipClashes() {
		continue
	}
	for _, it := range r.ordered {
		if it.place.removes() && !r.items[it.now.ParentID].final.live {
			it.place = nil // it goes along with its folder, or stays with it in the trash
		}
	}
	r.resolveAll()
}

func (it *item) returns() bool { return it.place.goesAhead() && !it.place.removes() }

func (r *planner) parentAfter(it *item) *item {
	if it.returns() {
		return r.items[it.place.to.parent]
	}
	return r.parentNow(it)
}

// skipWhere skips the step of each item for which it is told to, and reports whether there was one.
func (r *planner) skipWhere(reason string, applies func(*item) bool) (found bool) {
	for _, it := range r.ordered {
		if it.place.goesAhead() && applies(it) {
			it.place.reason, found = reason, true
		}
	}
	return found
}

func (r *planner) skipCycles() bool {
	if r.skipWhere(reasonCycle, func(it *item) bool {
		return it.returns() && r.hasAbove(it, r.parentAfter, func(above *item) bool { return above == it })
	}) {
		return true
	}
	r.resolveAll()
	tooDeep := map[*item]bool{}
	for _, it := range r.ordered {
		if it.now != nil && it.now.IsFolder && int(it.final.depth) > r.Limits.FolderDepth {
			for ; it != nil && !it.returns(); it = r.parentAfter(it) {
				continue
			}
			tooDeep[it] = true
		}
	}
	return r.skipWhere(reasonCycle, func(it *item) bool { return tooDeep[it] })
}

func (r *planner) skipOrphans() bool {
	return r.skipWhere(reasonNoFolder, func(it *item) bool { return it.returns() && !r.parentAfter(it).final.live })
}

// skipFilledFolders keeps a folder that holds another user's work, or something that could not be taken out.
func (r *planner) skipFilledFolders() bool {
	needed := map[*item]bool{r.root: true}
	for _, it := range r.ordered {
		if stays := it == r.root || it.foreign || it.place != nil && !it.place.goesAhead(); !stays {
			continue
		}
		for ; it != nil && it.now != nil && !it.now.IsDeleted() && !it.returns(); it = r.parentNow(it) {
			needed[r.parentNow(it)] = true
		}
	}
	return r.skipWhere(reasonNotEmpty, func(it *item) bool { return it.place.removes() && needed[it] })
}

func (r *planner) skipClashes() bool {
	taken, receives := map[position]bool{}, map[uuid.UUID]bool{}
	claim := func(it *item) bool {
		key := it.positionAfter().key()
		free := !taken[key]
		taken[key] = true
		return free
	}
	for _, it := range r.ordered {
		if it.returns() {
			receives[it.place.to.parent] = true
		}
	}
	for _, it := range r.ordered {
		if it.now != nil && receives[it.now.ParentID] && !it.returns() && !it.endsDeleted() {
			claim(it)
		}
	}
	return r.skipWhere(reasonNameTaken, func(it *item) bool { return it.returns() && !claim(it) })
}

// key is the same for positions whose names clash.
func (p position) key() position { return position{p.parent, paths.Key(p.name)} }

// outcome is what the plan makes of an item, as far as that follows from the folders above it.
type outcome struct {
	tree  uuid.UUID
	depth int32
	label policy.Level
	// exists is false for a file whose row stays gone.
	exists, live bool
}

func (it *item) positionAfter() position {
	if it.returns() {
		return it.place.to
	}
	return position{it.now.ParentID, it.now.Name}
}

func (it *item) endsDeleted() bool {
	return it.place.is(RollbackRemove) || !it.returns() && it.now.IsDeleted()
}

func (r *planner) resolveAll() {
	for _, it := range r.ordered {
		it.final, it.after = outcome{}, nil
	}
	for _, it := range r.ordered {
		r.resolveFinal(it)
	}
}

// resolveFinal works out an item's final tree and label from its folder's.
func (r *planner) resolveFinal(it *item) {
	final := &it.final
	if final.exists || it.now == nil && !it.returns() {
		return
	}
	final.exists, final.live = true, !it.endsDeleted()
	if it.now != nil {
		if final.tree, final.label = it.now.TreeID, it.now.Label; it.place.goesAhead() {
			final.label = it.now.Level()
		}
	}
	if it.returns() && (it.now == nil || it.now.Name != it.place.to.name) {
		final.label = max(final.label, it.placed.level) // a downgrade since then has not reviewed this name
	}
	if parent := r.parentAfter(it); parent != nil {
		r.resolveFinal(parent)
		final.tree, final.label = parent.final.tree, max(final.label, parent.final.label)
		final.live, final.depth = final.live && parent.final.live, parent.final.depth+1
	}
}

// nodeAfter makes the node that the plan leaves, with the content that it has now.
func (r *planner) nodeAfter(it *item) *tree.Node {
	// The id and the time let a later rollback take a remade file for the one that it was.
	n := &tree.Node{ID: it.id, Created: r.To}
	if it.now != nil {
		*n = *it.now
	}
	switch n.TreeID, n.Label = it.final.tree, it.final.label; {
	case it.returns():
		n.ParentID, n.Name, n.Deleted = it.place.to.parent, it.place.to.name, time.Time{}
	case it.place.is(RollbackRemove):
		n.Deleted = r.Now
	}
	return n
}
