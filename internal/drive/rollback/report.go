package rollback

import (
	"cmp"
	"slices"

	"simpan/internal/drive/internal/tree"
)

func (r *planner) report() RollbackReport {
	report := RollbackReport{Path: r.rootPath, To: r.To.UTC(), DryRun: r.DryRun, Changes: []RollbackItem{}, Skipped: []RollbackItem{}}
	n := &report.Counts
	counts := map[Action]*int{RollbackRestore: &n.Restored, RollbackMove: &n.Moved, RollbackRevert: &n.Reverted,
		RollbackRetime: &n.Retimed, RollbackRemove: &n.Removed}
	for _, it := range r.ordered {
		for _, s := range []*step{it.place, it.content} {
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

func (r *planner) describe(it *item, s *step) RollbackItem {
	described := RollbackItem{Action: s.action, FileID: it.id, Reason: s.reason}
	if !it.final.exists {
		described.IsFolder, described.Path = it.placed.isFolder, r.pathOf(r.placeAfter(r.items[s.to.parent]))+"/"+s.to.name
		return described
	}
	described.IsFolder, described.Path = it.now != nil && it.now.IsFolder, r.pathOf(r.placeAfter(it))
	switch {
	case s.is(RollbackMove):
		described.From = r.pathOf(r.placeNow(it))
	case s.is(RollbackRevert):
		described.Version = it.source.number
	}
	return described
}

// pathOf gives the path of a place as the caller reaches it.
func (r *planner) pathOf(p *tree.Place) string {
	i := slices.IndexFunc(p.Chain, func(n *tree.Node) bool { return n.ID == r.root.id })
	if i < 0 {
		return p.PathFor(r.Caller, r.sharedNames)
	}
	path := r.rootPath
	for _, n := range p.Chain[i+1:] {
		path += "/" + n.Name
	}
	return path
}
