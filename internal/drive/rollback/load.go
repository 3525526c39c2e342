package rollback

import (
	"cmp"
	"maps"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// item is a file or folder that a rollback may change, or must take into account. There can be millions, so it holds one node, and little else.
type item struct {
	id uuid.UUID
	earlierState
	// now is nil if the row is gone.
	now      *tree.Node
	children []*item // complete only below a folder that may change its place
	// present and after are a folder's places before and after the rollback, once something in it has needed them.
	present, after *tree.Place

	// place and content are the planned steps, and final is what they leave.
	place, content *step
	source         *source
	final          outcome
	// journaledTree and steppedAside are as far as the journal has followed it. The first is zero until it does.
	journaledTree uuid.UUID
	steppedAside  bool
	inSpace       bool
}

func (r *planner) item(id uuid.UUID) *item {
	it := r.items[id]
	if it == nil {
		it = &item{id: id}
		r.items[id] = it
	}
	return it
}

// load reads the journal, and then only the part of the trees that the changes in it bear on.
func (r *planner) load(root *tree.Place) (err error) {
	if r.trees, err = r.treesInvolved(root.TreeID()); err != nil {
		return err
	}
	if err := r.loadRecords(); err != nil {
		return err
	}
	r.root = r.item(root.Last().ID)
	if err := r.loadWithAncestors(slices.Collect(maps.Keys(r.items))); err != nil {
		return err
	}
	r.root.earlierState = earlierState{}
	var folders, parents []uuid.UUID
	var keys []string
	for _, it := range r.items {
		goal := r.goalOf(it)
		if goal == it.position() || !r.inScope(it) {
			continue
		}
		if it.now != nil && it.now.IsFolder {
			folders = append(folders, it.id)
		}
		if !goal.isGone() {
			parents, keys = append(parents, goal.parent), append(keys, paths.Key(goal.name))
		}
	}
	if err := r.loadBelow(folders); err != nil {
		return err
	}
	if err := r.loadOccupants(parents, keys); err != nil {
		return err
	}
	r.ordered = slices.SortedFunc(maps.Values(r.items), func(a, b *item) int { return slices.Compare(a.id[:], b.id[:]) })
	for _, it := range r.ordered {
		if parent := r.parentNow(it); parent != nil {
			parent.children = append(parent.children, it)
		}
	}
	return r.loadNames(root)
}

func (r *planner) loadRecords() error {
	r.Queue(`SELECT `+journal.Columns+` FROM (`+recordsSince+` LIMIT $3) c ORDER BY id`,
		r.trees, r.To, r.memory.svc.largest+1).Query(func(rows pgx.Rows) error {
		var c journal.Record
		for targets := c.Targets(); rows.Next(); c = (journal.Record{}) {
			if err := cmp.Or(db.Scan(rows, targets), r.memory.take(r.LargeFolder())); err != nil {
				return err
			}
			r.item(c.FileID).follow(&c, r.undoes(c.UserID))
			for _, id := range []uuid.UUID{c.Before.ParentID, c.After.ParentID} {
				if id != uuid.Nil {
					r.item(id)
				}
			}
			if c.Kind == journal.Merged {
				r.item(c.OtherID)
			}
		}
		return rows.Err()
	})
	if err := r.Send(); err != nil {
		return err
	}
	for _, it := range r.items {
		it.conclude()
	}
	return nil
}

const itemColumns = lookup.NodeColumns + ", created_by"

func (r *planner) loadWithAncestors(ids []uuid.UUID) error {
	q := &lookup.Selection{}
	q.Add(`WITH RECURSIVE w AS (SELECT f.* FROM unnest(`, q.Arg(ids, "uuid[]"), `) s (start), LATERAL (SELECT `, itemColumns, ` FROM files WHERE id = start LIMIT 1) f
		UNION SELECT f.* FROM w, LATERAL (SELECT `, itemColumns, ` FROM files WHERE id = w.parent_id LIMIT 1) f)`)
	return r.loadNodes(q, false)
}

func (r *planner) loadBelow(folders []uuid.UUID) error {
	q := &lookup.Selection{}
	children := `LATERAL (SELECT ` + itemColumns + ` FROM files WHERE parent_id = s.id OFFSET 0) f`
	q.Add(`WITH RECURSIVE w AS (SELECT f.* FROM unnest(`, q.Arg(folders, "uuid[]"), `) s (id), `, children,
		` UNION SELECT f.* FROM w s, `, children, ` WHERE s.is_folder)`)
	return r.loadNodes(q, true)
}

func (r *planner) loadOccupants(parents []uuid.UUID, keys []string) error {
	q := &lookup.Selection{}
	q.Add(`WITH w AS (SELECT f.* FROM unnest(`, q.Arg(parents, "uuid[]"), `, `, q.Arg(keys, "text[]"), `) s (folder, key),
		LATERAL (SELECT `, itemColumns, ` FROM files WHERE parent_id = folder AND name_key = key AND deleted_at IS NULL LIMIT 1) f)`)
	return r.loadNodes(q, false)
}

// loadNodes reads the relation w that q has begun with. Unless its rows are counted, the changes bound them.
func (r *planner) loadNodes(q *lookup.Selection, counted bool) error {
	var creator uuid.UUID
	var inSpace bool
	q.SelectNode(r.Caller, tree.Detail{Role: true, Locks: true}, "true")
	q.Column(`created_by, w.parent_id IS NULL AND EXISTS (SELECT FROM spaces WHERE id = w.id OFFSET 0)`, &creator, &inSpace)
	q.Add(" FROM w")
	r.Queue(q.String(), q.Args...).Query(func(rows pgx.Rows) error {
		return q.Each(rows, func(n *tree.Node) error {
			it := r.item(n.ID)
			if it.now != nil {
				return nil
			}
			it.now, it.inSpace = new(*n), inSpace
			// What is inside a copied folder has no record of its own making.
			if n.Created.After(r.To) {
				it.isNew, it.foreign = it.isNew || r.undoes(creator), it.foreign || !r.undoes(creator)
			}
			if counted {
				return r.memory.take(r.LargeFolder())
			}
			return nil
		})
	})
	return r.Send()
}

func (r *planner) loadNames(root *tree.Place) error {
	w := lookup.NewWalk(r.Caller, lookup.RootsOf(r.Caller, paths.Shared, nil), []string{}, tree.Detail{})
	w.Queue(r.Batch, r.Caller)
	if err := r.Send(); err != nil {
		return err
	}
	r.sharedNames = tree.SharedNames(r.Caller, w.Chains)
	r.rootPath = root.PathFor(r.Caller, r.sharedNames)
	return nil
}

func (it *item) position() position {
	if it.now == nil || it.now.IsDeleted() {
		return position{}
	}
	return position{it.now.ParentID, it.now.Name}
}

// goalOf is the place that undoing the changes gives an item. The folder being rolled back stays where it is.
func (r *planner) goalOf(it *item) position {
	switch {
	case it == r.root, it.now != nil && it.now.IsRoot():
	case it.isNew:
		return position{}
	case it.placed != nil:
		return it.placed.from
	}
	return it.position()
}

func (r *planner) parentNow(it *item) *item {
	if it.now == nil {
		return nil
	}
	return r.items[it.now.ParentID]
}

func (r *planner) parentThen(it *item) *item { return r.items[r.goalOf(it).parent] }

// hasAbove reports whether going up from an item leads to one that is wanted. Undoing one user's moves can make a ring.
func (r *planner) hasAbove(it *item, up func(*item) *item, wanted func(*item) bool) bool {
	for range 2 * r.Limits.FolderDepth {
		if it = up(it); it == nil || wanted(it) {
			return it != nil
		}
	}
	return false
}

// inScope reports whether an item is in the folder, or was then.
func (r *planner) inScope(it *item) bool {
	isRoot := func(above *item) bool { return above == r.root }
	return it != r.root && (r.hasAbove(it, r.parentNow, isRoot) || r.hasAbove(it, r.parentThen, isRoot))
}

// placesInScope gives where the items in scope are, and where they were. Some of that is outside the folder.
func (r *planner) placesInScope() (places []*tree.Place) {
	// So many places in one tree lock its root anyway.
	const most = 100
	inTree := map[uuid.UUID]int{}
	add := func(p *tree.Place) {
		root := p.Chain[0].ID
		if inTree[root]++; inTree[root] < most {
			places = append(places, p)
		} else if inTree[root] == most {
			places = append(places, r.placeNow(r.items[root]))
		}
	}
	isInside := func(it *item) bool {
		return it == r.root || r.hasAbove(it, r.parentNow, func(above *item) bool { return above == r.root })
	}
	for _, it := range r.ordered {
		if !r.inScope(it) {
			continue
		}
		if it.now != nil && !isInside(it) {
			add(r.placeNow(it))
		}
		if folder := r.parentThen(it); folder != nil && folder.now != nil && !isInside(folder) {
			add(r.placeNow(folder).Child(&tree.Node{ParentID: folder.id, Name: r.goalOf(it).name}))
		}
	}
	return places
}

// placeNow is the place of an item, which must have a row, before the rollback.
func (r *planner) placeNow(it *item) *tree.Place {
	parent := r.parentNow(it)
	switch {
	case it.present != nil:
		return it.present
	case parent == nil:
		return tree.RootPlace(r.Caller.UserID, it.now, it.inSpace)
	}
	parent.present = r.placeNow(parent)
	return parent.present.Child(it.now)
}

// placeAfter is the place that the plan leaves an item in.
func (r *planner) placeAfter(it *item) *tree.Place {
	parent := r.parentAfter(it)
	switch {
	case it.after != nil:
		return it.after
	case parent == nil:
		return tree.RootPlace(r.Caller.UserID, r.nodeAfter(it), it.inSpace)
	}
	parent.after = r.placeAfter(parent)
	return parent.after.Child(r.nodeAfter(it))
}

// sees needs an item that has a row.
func (r *planner) sees(it *item) bool {
	p := r.placeNow(it)
	purged := slices.ContainsFunc(p.Chain, func(n *tree.Node) bool { return n.Purged })
	return !purged && r.Caller.May(policy.Read, p.LastFacts()).OK() && (!p.InTrash() || r.Caller.SeesTrash(p.LastFacts()))
}
