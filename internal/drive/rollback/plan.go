package rollback

import (
	"strings"

	"github.com/google/uuid"

	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

// step is one planned step of a rollback. With a reason it is skipped.
type step struct {
	action Action
	to     position
	reason string
}

func (s *step) goesAhead() bool { return s != nil && s.reason == "" }

func (s *step) is(action Action) bool { return s.goesAhead() && s.action == action }

// Why a step is skipped.
const (
	reasonLocked      = "it is locked"
	reasonOthers      = "another user has changed it since"
	reasonPurged      = "it has been purged from the trash"
	reasonNoVersion   = "its earlier content is not available"
	reasonNoFolder    = "the folder that it was in is gone, or is not one that you can write to"
	reasonNameTaken   = "its earlier name is not available"
	reasonCycle       = "it would end up inside itself, or nested too deeply"
	reasonNotEmpty    = "it holds something that has to stay"
	reasonMovedAround = "it was moved while the rollback began; run it again"
)

func (r *planner) plan() error {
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
		if it.now != nil && !it.now.IsFolder && it.final.live && !it.place.removes() {
			it.content = r.planContent(it)
		}
	}
	return nil
}

func (s *step) removes() bool { return s != nil && s.action == RollbackRemove }

// checkRootIsOriginal keeps a folder that was deleted and made anew from being emptied, when the old one is what is wanted.
func (r *planner) checkRootIsOriginal() error {
	here := r.root.position()
	for _, it := range r.ordered {
		goal := r.goalOf(it)
		if it != r.root && it.now != nil && !here.isGone() && goal.parent == here.parent && paths.Key(goal.name) == paths.Key(here.name) && r.mayKnow(it) {
			return fault.New(fault.Conflict, "at that time something else had this folder's name; roll back the folder that holds it")
		}
	}
	return nil
}

// mayKnow reports whether the caller sees an item or, if its row is gone, would see it where it was.
func (r *planner) mayKnow(it *item) bool {
	if it.now != nil {
		return r.sees(it)
	}
	folder := r.parentThen(it)
	return folder != nil && folder.now != nil && r.sees(folder) && r.Caller.Cleared(it.highest)
}

func (r *planner) planPlace(it *item) *step {
	goal, here := r.goalOf(it), it.position()
	// With all changes undone, what was in a deleted folder was deleted too.
	wasDeleted := goal.isGone() || r.UserID == uuid.Nil && r.wasInDeletedFolder(it)
	switch {
	case wasDeleted && here.isGone():
		return nil
	case wasDeleted && it.foreign:
		return &step{action: RollbackRemove, reason: reasonOthers}
	case wasDeleted:
		return &step{action: RollbackRemove, reason: r.obstacleToDeleting(it)}
	case goal == here && it.movedOver != nil && it.movedOver.from != here:
		return &step{action: RollbackMove, reason: reasonOthers}
	case goal == here:
		return nil
	case here.isGone() && it.placed.temporary && (it.now == nil || isOwnerFile(goal.name)):
		return nil // an owner file would make its document look open
	}
	s := &step{action: RollbackMove, to: goal, reason: r.obstacleToReturning(it, goal)}
	if it.now == nil || r.placeNow(it).InTrash() {
		s.action = RollbackRestore
	}
	return s
}

func isOwnerFile(name string) bool {
	return paths.KindOf(name, false) == paths.Sidecar && !strings.HasPrefix(name, "._")
}

func (r *planner) wasInDeletedFolder(it *item) bool {
	belowRoot := func(it *item) *item {
		if parent := r.parentThen(it); parent != r.root {
			return parent
		}
		return nil
	}
	return r.hasAbove(it, belowRoot, func(above *item) bool {
		known := above.now != nil && !above.now.IsRoot() || above.now == nil && above.placed != nil
		return known && r.goalOf(above).isGone()
	})
}
