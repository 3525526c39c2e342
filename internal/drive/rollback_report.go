package drive

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"simpan/policy"
)

func (r *rollback) report() RollbackReport {
	report := RollbackReport{Path: r.rootPath, To: r.To.UTC(), DryRun: r.DryRun, Changes: []RollbackItem{}, Skipped: []RollbackItem{}}
	n := &report.Counts
	counts := map[RollbackAction]*int{RollbackRestore: &n.Restored, RollbackMove: &n.Moved, RollbackRevert: &n.Reverted,
		RollbackRetime: &n.Retimed, RollbackRemove: &n.Removed}
	for _, it := range r.ordered {
		for _, s := range []*remedy{it.place, it.content} {
			switch {
			case s.goesAhead():
				*counts[s.action]++
				report.Changes = append(report.Changes, r.describe(it, s))
			case s != nil:
				n.Skipped++
				report.Skipped = append(report.Skipped, r.describe(it, s))
			}
		}
	}
	byPath := func(a, b RollbackItem) int { return cmp.Compare(a.Path, b.Path) }
	slices.SortStableFunc(report.Changes, byPath)
	slices.SortStableFunc(report.Skipped, byPath)
	return report
}

func (r *rollback) describe(it *item, s *remedy) RollbackItem {
	described := RollbackItem{Action: s.action, FileID: it.id, Reason: s.reason}
	after := func(it *item) *node { return it.final }
	if it.final == nil {
		described.IsFolder, described.Path = it.placed.isFolder, r.spell(r.items[s.to.parent], after)+"/"+s.to.name
		return described
	}
	described.IsFolder, described.Path = it.final.isFolder, r.spell(it, after)
	switch {
	case s.is(RollbackMove):
		described.From = r.spell(it, func(it *item) *node { return it.now })
	case s.is(RollbackRevert):
		described.Version = it.source.number
	}
	return described
}

// spell gives an item's path as the caller reaches it, in the state of the tree that is chosen.
func (r *rollback) spell(it *item, state func(*item) *node) string {
	p := &place{path: ByID(it.id)}
	below := ""
	for ; it != r.root; it = r.items[state(it).parentID] {
		p.chain, below = append(p.chain, state(it)), "/"+state(it).name+below
		if state(it).parentID != uuid.Nil {
			continue
		}
		slices.Reverse(p.chain)
		p.inSpace = it.inSpace
		facts := policy.File{InOwnHome: state(it).treeID == r.c.UserID, InSpace: it.inSpace}
		for _, n := range p.chain {
			facts = n.within(facts)
			p.facts = append(p.facts, facts)
		}
		return p.pathFor(r.c, r.sharedNames)
	}
	return r.rootPath + below
}
