package rollback

import (
	"cmp"
	"slices"
	"time"

	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/policy"
)

// Each step is put to the rules that decide the same request over WebDAV. An obstacle is the reason to skip it, or empty.

func (r *planner) obstacleToWriting(it *item) string {
	p := r.placeNow(it)
	return r.obstacle(p, r.Caller.May(policy.Write, p.LastFacts()), r.Pass(p.LocksOnLast()))
}

func (r *planner) obstacleToDeleting(it *item) string {
	removal := rules.Removal{Place: r.placeNow(it), Contents: it.contents(r.Now)}
	return r.obstacle(removal.Place, rules.MayDelete(r.Caller.Subject, removal), r.PassRemoval(removal))
}

func (r *planner) obstacleToMoving(it *item, folder *tree.Place) string {
	removal := rules.Removal{Place: r.placeNow(it), Contents: it.contents(r.Now)}
	return r.obstacle(removal.Place, rules.MayMove(r.Caller.Subject, removal, &rules.Target{Folder: folder}), r.PassRemoval(removal))
}

func (r *planner) obstacle(p *tree.Place, decision policy.Decision, locked error) string {
	switch {
	case !decision.OK():
		return cmp.Or(decision.Reason, reasonNoFolder) // only a destination can be hidden
	case !slices.Contains(r.trees, p.TreeID()):
		return reasonMovedAround
	case locked != nil:
		return reasonLocked
	}
	return ""
}

func (r *planner) obstacleToReturning(it *item, goal position) string {
	folder := r.items[goal.parent]
	switch {
	case folder.now == nil || !r.sees(folder):
		return reasonNoFolder
	case r.obstacleToWriting(folder) != "":
		return "the folder that it was in cannot take it: " + r.obstacleToWriting(folder)
	case !r.Caller.Cleared(it.placed.level):
		return reasonNameTaken // the name is of the time before a downgrade
	case it.now == nil && !it.endsMerged:
		return reasonPurged
	case it.now == nil:
		return ""
	}
	return r.obstacleToMoving(it, r.placeNow(folder))
}

// skipRefusedMoves asks again about each move, with its folder as the plan leaves it.
// A folder that comes back from the trash brings its shares back too.
func (r *planner) skipRefusedMoves() (found bool) {
	reasons := map[*item]string{}
	for _, it := range r.ordered {
		if it.now == nil || !it.returns() {
			continue
		}
		if reason := r.obstacleToMoving(it, r.placeAfter(it).Parent()); reason != "" {
			reasons[it] = reason
		}
	}
	for it, reason := range reasons {
		it.place.reason, found = reason, true
	}
	return found
}

// contents is what ContentsOf would read of a folder that may change its place, as far as the rules need it.
func (it *item) contents(now time.Time) (c rules.Contents) {
	c.HasDocuments = !it.now.IsFolder && it.now.CountsAsDocument(now)
	for _, child := range it.children {
		n, inside := child.now, child.contents(now)
		c.Live.Held = c.Live.Held || n.IsHeld() || inside.Live.Held
		c.HasDocuments = c.HasDocuments || !n.Temporary || inside.HasDocuments
		if !n.IsDeleted() {
			c.Live.Highest = max(c.Live.Highest, n.Level(), inside.Live.Highest)
			c.Locks = append(append(c.Locks, n.Locks...), inside.Locks...)
		}
	}
	return c
}
