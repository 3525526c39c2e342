package drive

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/fault"
	"simpan/policy"
)

// remedy is one planned step of a rollback. With a reason it is skipped.
type remedy struct {
	action RollbackAction
	to     position
	reason string
}

func (s *remedy) goesAhead() bool { return s != nil && s.reason == "" }

func (s *remedy) is(action RollbackAction) bool { return s.goesAhead() && s.action == action }

// Why a step is skipped.
const (
	reasonLocked      = "it is locked"
	reasonOthers      = "another user has changed it since"
	reasonPurged      = "it has been purged from the trash"
	reasonNoVersion   = "its earlier content is not available"
	reasonNoFolder    = "the folder that it was in is gone, or is not one that you can write to"
	reasonNameTaken   = "its earlier name is not available"
	reasonRing        = "it would end up inside itself, or nested too deeply"
	reasonNotEmpty    = "it holds something that has to stay"
	reasonMovedAround = "it was moved while the rollback began; run it again"
)

func (r *rollback) plan() error {
	if err := r.checkRootIsOriginal(); err != nil {
		return err
	}
	var inScope []*item
	for _, it := range r.ordered {
		if r.inScope(it) && r.mayKnow(it) {
			inScope = append(inScope, it)
			it.place = r.planPlace(it)
		}
	}
	if err := r.loadSources(inScope); err != nil {
		return err
	}
	r.reconcile()
	for _, it := range inScope {
		if it.now != nil && !it.now.isFolder && it.finalLive && !it.place.removes() {
			it.content = r.planContent(it)
		}
	}
	return nil
}

func (s *remedy) removes() bool { return s != nil && s.action == RollbackRemove }

// checkRootIsOriginal keeps a folder that was deleted and made anew from being emptied, when the old one is what is wanted.
func (r *rollback) checkRootIsOriginal() error {
	here := r.root.position()
	for _, it := range r.ordered {
		goal := r.goalOf(it)
		if it != r.root && it.now != nil && !here.isGone() && goal.parent == here.parent && nameKey(goal.name) == nameKey(here.name) && r.mayKnow(it) {
			return fault.New(fault.Conflict, "at that time something else had this folder's name; roll back the folder that holds it")
		}
	}
	return nil
}

// mayKnow reports whether the caller sees an item or, if its row is gone, would see it where it was.
func (r *rollback) mayKnow(it *item) bool {
	if it.now != nil {
		return r.standingOf(it).seen
	}
	folder := r.parentThen(it)
	return folder != nil && folder.now != nil && r.standingOf(folder).seen &&
		!slices.ContainsFunc(it.records, func(c *record) bool { return !r.c.Cleared(max(c.before.level, c.after.level)) })
}

func (r *rollback) planPlace(it *item) *remedy {
	goal, here := r.goalOf(it), it.position()
	// With all changes undone, what was in a deleted folder was deleted too.
	wasDeleted := goal.isGone() || r.UserID == uuid.Nil && r.wasInDeletedFolder(it)
	switch {
	case wasDeleted && here.isGone():
		return nil
	case wasDeleted && it.foreign:
		return &remedy{action: RollbackRemove, reason: reasonOthers}
	case wasDeleted:
		return &remedy{action: RollbackRemove, reason: r.obstacleToLeaving(it, deletionOf(it.now))}
	case goal == here && it.outplaced != nil && it.outplaced.positionBefore() != here:
		return &remedy{action: RollbackMove, reason: reasonOthers}
	case goal == here:
		return nil
	case here.isGone() && it.placed.temporary && (it.now == nil || isOwnerFile(goal.name)):
		return nil // an owner file would make its document look open
	}
	s := &remedy{action: RollbackMove, to: goal, reason: r.obstacleToReturning(it, goal)}
	if it.now == nil || r.standingOf(it).trashed {
		s.action = RollbackRestore
	}
	return s
}

func isOwnerFile(name string) bool {
	return workKindOf(name, false) == companion && !strings.HasPrefix(name, "._")
}

func (r *rollback) wasInDeletedFolder(it *item) bool {
	belowRoot := func(it *item) *item {
		if parent := r.parentThen(it); parent != r.root {
			return parent
		}
		return nil
	}
	return r.climbs(it, belowRoot, func(above *item) bool {
		known := above.now != nil && !above.now.isRoot() || above.now == nil && above.placed != nil
		return known && r.goalOf(above).isGone()
	})
}

// refusal is why the caller may not do something to an item that they see, if there is a reason.
func (r *rollback) refusal(it *item, action policy.Action) string {
	s := r.standingOf(it)
	switch d := r.c.May(action, s.facts); {
	case !d.OK():
		return d.Reason
	case r.trees[it.now.treeID] == nil:
		return reasonMovedAround
	case s.locked:
		return reasonLocked
	}
	return ""
}

func (r *rollback) obstacleToLeaving(it *item, action policy.Action) string {
	if reason := r.refusal(it, action); reason != "" {
		return reason
	}
	switch parent := r.standingOf(r.parentNow(it)); {
	case !r.c.May(action, parent.facts).OK():
		return "this needs the role editor on the folder that holds it"
	case parent.locked:
		return "the folder that holds it is locked"
	}
	var inside policy.Contents
	locked := false
	it.eachBelow(func(n *node) {
		inside.Highest, inside.Held = max(inside.Highest, n.level()), inside.Held || n.isHeld()
		locked = locked || r.pass(n.locks) != nil
	})
	if d := r.c.MayTakeAlong(inside); !d.OK() {
		return d.Reason
	}
	if locked {
		return "something inside this folder is locked"
	}
	return ""
}

// eachBelow visits what is in a folder and was not deleted on its own.
func (it *item) eachBelow(visit func(*node)) {
	for _, child := range it.children {
		if !child.now.isDeleted() {
			visit(child.now)
			child.eachBelow(visit)
		}
	}
}

func (r *rollback) obstacleToReturning(it *item, goal position) string {
	folder := r.items[goal.parent]
	switch {
	case folder.now == nil || !r.standingOf(folder).seen:
		return reasonNoFolder
	case r.refusal(folder, policy.Write) != "":
		return "the folder that it was in cannot take it: " + r.refusal(folder, policy.Write)
	case !r.c.Cleared(it.placed.before.level):
		return reasonNameTaken // the name is of the time before a downgrade
	case it.now == nil && it.records[len(it.records)-1].kind != fileMerged:
		return reasonPurged
	case it.now == nil:
		return ""
	}
	if reason := r.obstacleToLeaving(it, policy.Write); reason != "" || r.editsAboveBoth(it, folder) {
		return reason
	}
	return r.refusal(it, policy.MoveOut)
}

// editsAboveBoth reports whether a move stays within a folder that the caller edits.
func (r *rollback) editsAboveBoth(it, folder *item) bool {
	return r.climbs(it, r.parentNow, func(above *item) bool {
		return r.c.RoleOn(r.standingOf(above).facts) >= policy.Editor &&
			(above == folder || r.climbs(folder, r.parentNow, func(other *item) bool { return other == above }))
	})
}
