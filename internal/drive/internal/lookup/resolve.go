package lookup

import (
	"slices"

	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// Pending is a path on its way to becoming a place.
type Pending struct {
	path paths.Path
	walk *Walk // nil if no row can have this path
	// A virtual folder that is read has the detail, and the top folder has areas in place of a walk.
	detail tree.Detail
	areas  []Pending
}

// Queue adds the look-up of a path to a batch. Every path is resolved this way.
func Queue(batch *pgx.Batch, c *caller.Caller, path paths.Path, detail tree.Detail) Pending {
	l := Pending{path: path}
	switch {
	case detail.StampsVirtual(path):
		return queueVirtual(batch, c, path, detail)
	case path.IsVirtual(), path.Area == paths.Unknown:
		return l
	case path.Area == paths.Home:
		l.walk = NewWalk(c, RootsAt(c.UserID), path.Keys(), detail)
	case path.IsByID():
		l.walk = NewWalk(c, RootsAt(path.ID), path.Keys(), detail)
	case path.Area == paths.Spaces:
		l.walk = NewWalk(c, RootsOf(c, paths.Spaces, path.Keys()[:1]), path.Keys(), detail)
	case path.Area == paths.Shared && len(path.Names) == 1:
		l.walk = NewWalk(c, sharedRootsNear(c, path.Names[0]), path.Keys(), detail)
	default:
		l.walk = NewWalk(c, RootsOf(c, path.Area, tree.CandidateKeys(path.Names[0])), path.Keys(), detail)
	}
	l.walk.Queue(batch, c)
	return l
}

// queueVirtual reads all that is in a virtual folder other than the trash.
func queueVirtual(batch *pgx.Batch, c *caller.Caller, path paths.Path, detail tree.Detail) Pending {
	l := Pending{path: path, detail: detail}
	if path.Area == paths.Top {
		stamps := tree.Detail{Stamps: true} // what is in these two is not shown
		l.areas = []Pending{Queue(batch, c, paths.Path{Area: paths.Home}, detail),
			Queue(batch, c, paths.Path{Area: paths.Shared}, stamps), Queue(batch, c, paths.Path{Area: paths.Spaces}, stamps)}
		return l
	}
	l.walk = NewWalk(c, RootsOf(c, path.Area, nil), []string{}, detail)
	l.walk.Queue(batch, c)
	return l
}

// QueueEach is Queue for several paths. Once the batch has run, its result gives their places, and the highest [Pending.Epoch].
func QueueEach(batch *pgx.Batch, c *caller.Caller, list []paths.Path, detail tree.Detail) func() ([]*tree.Place, int64) {
	// An If header can name a virtual folder hundreds of times, and reading one is costly.
	first := func(i int) int {
		if !list[i].IsVirtual() {
			return i
		}
		return slices.IndexFunc(list, list[i].Equal)
	}
	pending := make([]Pending, len(list))
	for i, path := range list {
		if first(i) == i {
			pending[i] = Queue(batch, c, path, detail)
		}
	}
	return func() (places []*tree.Place, epoch int64) {
		places = make([]*tree.Place, len(list))
		for i, l := range pending {
			if places[i] = places[first(i)]; places[i] == nil {
				places[i], epoch = l.Place(c), max(epoch, l.Epoch())
			}
		}
		return places, epoch
	}
}

// Epoch is the caller's as the look-up saw it, or zero if it found no row.
func (l Pending) Epoch() (epoch int64) {
	if l.walk == nil {
		for _, area := range l.areas {
			epoch = max(epoch, area.Epoch())
		}
		return epoch
	}
	return l.walk.epoch
}

// Place needs the batch to have run.
func (l Pending) Place(c *caller.Caller) *tree.Place {
	nowhere := &tree.Place{Path: l.path, Missing: l.path.Names}
	switch {
	case l.areas != nil:
		return tree.TopPlace(c, []*tree.Place{l.areas[0].Place(c), l.areas[1].Place(c), l.areas[2].Place(c)}, l.detail)
	case l.walk != nil && l.path.IsVirtual():
		return tree.VirtualPlace(c, l.path, l.walk.Chains, l.detail)
	case l.walk == nil || len(l.walk.Chains) == 0:
		return nowhere
	case l.path.Area == paths.Home || l.path.Area == paths.Spaces || l.path.IsByID():
		return tree.PlaceOf(c, l.path, l.walk.Chains[0])
	}
	name, entries := l.path.Names[0], tree.EntriesOf(c, l.path, l.walk.Chains)
	if entry := tree.EntryNamed(entries, name); entry != nil {
		return entry
	}
	var hidden *tree.Place
	for _, chain := range l.walk.Chains {
		if p := tree.PlaceOf(c, l.path, chain); chain.NamesUsed == 0 {
			nowhere = p // the private temporary folder
		} else if !p.Reached() && p.Hidden != nil && slices.Contains(tree.CandidateKeys(name), paths.Key(p.Hidden.Name)) {
			hidden = p
		}
	}
	related := paths.RelativesOf(name)
	for _, p := range entries {
		if !p.Last().IsFolder && c.RoleOn(p.LastFacts()) >= policy.Editor && related.Include(p.ShownName) {
			nowhere.SharedRelatives = append(nowhere.SharedRelatives, p.Last().ID)
		}
	}
	// An entry that the caller is not cleared for leaves its name free, but asking for it is recorded.
	isWorkingName := paths.KindOf(name, false) != paths.Ordinary || nowhere.SharedRelatives != nil
	if hidden != nil && len(nowhere.Missing) == len(l.path.Names) && !isWorkingName {
		return hidden
	}
	return nowhere
}
