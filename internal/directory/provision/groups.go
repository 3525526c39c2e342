package provision

import (
	"cmp"

	"github.com/google/uuid"

	"simpan/internal/db"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/internal/identity"
)

// planGroups deletes none, since its shares would go with it. One that has left the directory only loses its members.
func (p *planner) planGroups() {
	byEntryID, byName := map[string]identity.Group{}, map[string]identity.Group{}
	kept := map[uuid.UUID]bool{}
	for _, g := range p.held.groups {
		byName[paths.Key(g.Name)], p.Names[g.ID] = g, g.Name
		if g.Directory == p.snapshot.Source {
			byEntryID[g.DirectoryID], kept[g.ID] = g, true
		}
	}
	listed, adopted := map[string]bool{}, map[uuid.UUID]bool{}
	for _, group := range p.snapshot.Groups {
		listed[group.ID] = true
	}
	var due []identity.Membership
	for _, group := range p.snapshot.Groups {
		change, ok := p.planGroup(group, byEntryID[group.ID], byName, listed)
		if !ok {
			continue
		}
		if now := change.Now; now.Name != change.Was.Name || now.DirectoryID != change.Was.DirectoryID {
			delete(byName, paths.Key(change.Was.Name))
			p.Groups, byName[paths.Key(now.Name)], p.Names[now.ID] = append(p.Groups, change), now, now.Name
		}
		byEntryID[group.ID], kept[change.Now.ID], adopted[change.Now.ID] = change.Now, true, group.Adopt
		for _, member := range group.Members {
			if account, found := p.byEntryID[member]; found {
				due = append(due, identity.Membership{Group: change.Now.ID, User: account.ID})
			}
		}
	}
	p.planMembers(due, kept, adopted)
}

// planGroup finds or makes the group's counterpart. It takes none over by its name alone.
func (p *planner) planGroup(group Group, was identity.Group, byName map[string]identity.Group, listed map[string]bool) (GroupChange, bool) {
	exists := was.ID != uuid.Nil
	unchanged := GroupChange{was, was}
	for _, given := range []string{group.Name, group.LongName} {
		name, err := identity.GroupNameOf(given)
		if err != nil {
			p.Problems = append(p.Problems, Problem{group.LongName, err})
			return unchanged, exists
		}
		holder, taken := byName[paths.Key(name)]
		foreign := holder.Directory != p.snapshot.Source || !listed[holder.DirectoryID] && (p.snapshot.complete() || group.Adopt)
		switch {
		case !taken, holder.ID == was.ID:
		case exists && was.Name != group.LongName:
			p.Problems = append(p.Problems, Problem{group.LongName, fault.Newf(fault.Conflict, "another group has the name %s", name)})
			return unchanged, true
		case exists, !foreign && p.snapshot.complete():
			continue
		case group.Adopt && foreign:
			was = holder
		default:
			p.Unlinked = append(p.Unlinked, Unlinked{Name: holder.Name, IsGroup: true, Entry: group.LongName, EntryID: group.ID})
			return unchanged, false
		}
		now := was
		now.ID, now.Name, now.Directory, now.DirectoryID = cmp.Or(was.ID, db.NewID()), name, p.snapshot.Source, group.ID
		return GroupChange{was, now}, true
	}
	return unchanged, exists
}

// planMembers concerns only the directory's own people in its own groups. A local account that was added by hand stays.
func (p *planner) planMembers(due []identity.Membership, kept, adopted map[uuid.UUID]bool) {
	named := map[uuid.UUID]bool{}
	for _, w := range p.wanted {
		named[w.Now.ID] = true
	}
	concerned := func(m identity.Membership) bool {
		return kept[m.Group] && p.byID[m.User].UserAccount != nil && p.byID[m.User].Directory == p.snapshot.Source &&
			(named[m.User] || adopted[m.Group] || p.snapshot.complete() && !p.byID[m.User].CreatedAt.After(p.snapshot.CompleteAt))
	}
	isDue, held := make(map[identity.Membership]bool, len(due)), make(map[identity.Membership]bool, len(p.held.members))
	for _, m := range p.held.members {
		held[m] = true
	}
	for _, m := range due {
		if !held[m] && !isDue[m] && concerned(m) {
			p.Added = append(p.Added, m)
		}
		isDue[m] = true
	}
	for _, m := range p.held.members {
		if !isDue[m] && concerned(m) {
			p.Removed = append(p.Removed, m)
		}
	}
}
