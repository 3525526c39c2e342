package tree

import (
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/policy"
)

// Place is a path resolved for one caller. It holds only what they see, and the ancestors of that.
type Place struct {
	Path paths.Path
	WalkRoot
	// Chain runs from the tree's root to the last node that the path reached, and Facts runs beside it.
	Chain []*Node
	Facts []policy.File
	// WalkRootIndex is the index in Chain of the node that the path began at.
	WalkRootIndex int
	// ShownName is that node's name in its virtual folder.
	ShownName string
	// Missing is the names beyond the chain's end.
	Missing []string
	// Hidden is the node, if any, that holds the first missing name.
	Hidden      *Node
	HiddenFacts policy.File
	// SharedRelatives is, for a name directly under /Shared, the files there that it is related to and that the caller edits.
	SharedRelatives []uuid.UUID
	// Virtual is what is in a folder that no row stands for, if that was read.
	Virtual *VirtualFolder
}

// Reached reports whether the caller sees any part of the path.
func (p *Place) Reached() bool { return len(p.Chain) > 0 }

// Exists reports whether the path names a node.
func (p *Place) Exists() bool { return p.Reached() && len(p.Missing) == 0 && !p.SetAside }

// IsThere is Exists, and also true for a virtual folder.
func (p *Place) IsThere() bool { return p.Exists() || p.Path.IsVirtual() }

// Last is the node that the path names, or the nearest one above it.
func (p *Place) Last() *Node { return p.Chain[len(p.Chain)-1] }

// LastFacts is what policy needs to decide on the last node.
func (p *Place) LastFacts() policy.File { return p.Facts[len(p.Facts)-1] }

// TreeID is the home or space that the place is in, or zero.
func (p *Place) TreeID() uuid.UUID {
	if !p.Reached() {
		return uuid.Nil
	}
	return p.Chain[0].TreeID
}

// Parent is the place of the folder that holds the last node.
func (p *Place) Parent() *Place {
	up := *p
	up.Chain, up.Facts, up.Missing, up.Hidden = p.Chain[:len(p.Chain)-1], p.Facts[:len(p.Facts)-1], nil, nil
	up.SetAside = false
	return &up
}

// RootPlace is the place of a tree's root, whether or not the user sees it.
func RootPlace(user uuid.UUID, root *Node, inSpace bool) *Place {
	facts := root.within(policy.File{InOwnHome: root.TreeID == user, InSpace: inSpace})
	return &Place{Path: paths.ByID(root.ID), WalkRoot: WalkRoot{InSpace: inSpace}, Chain: []*Node{root}, Facts: []policy.File{facts}}
}

// Child is the place, by id, of a node in this folder, whether or not the user sees it.
func (p *Place) Child(n *Node) *Place {
	facts := n.within(p.LastFacts())
	if n.IsDeleted() || p.InTrash() {
		facts.Granted, facts.ViewOnly = p.LastFacts().Granted, p.LastFacts().ViewOnly // what is deleted is reached only through a live folder above it
	}
	return &Place{Path: paths.ByID(n.ID), WalkRoot: WalkRoot{InSpace: p.InSpace},
		Chain: append(slices.Clip(p.Chain), n), Facts: append(slices.Clip(p.Facts), facts)}
}

// IsSharedEntry reports whether the last node is itself an entry of /Shared.
func (p *Place) IsSharedEntry() bool {
	return p.Path.Area == paths.Shared && p.NamesUsed == 1 && p.WalkRootIndex == len(p.Chain)-1
}

// InPrivateFolder reports whether the place is among the caller's temporary files under /Shared.
func (p *Place) InPrivateFolder() bool { return p.Reached() && p.Chain[0].IsPrivateRoot() }

// InTrash reports whether the last node, or a folder above it, is deleted.
func (p *Place) InTrash() bool { return slices.ContainsFunc(p.Chain, (*Node).IsDeleted) }

// DeletedAt is when the last node went to the trash, by itself or with a folder; zero if it is live.
func (p *Place) DeletedAt() time.Time {
	for _, n := range slices.Backward(p.Chain) {
		if n.IsDeleted() {
			return n.Deleted
		}
	}
	return time.Time{}
}

// FactsThroughTrash is LastFacts for a place that may be in the trash, which is reached only through a live folder above it.
func (p *Place) FactsThroughTrash() policy.File {
	facts := p.LastFacts()
	if i := slices.IndexFunc(p.Chain, (*Node).IsDeleted); i > 0 {
		facts.Granted, facts.ViewOnly = p.Facts[i-1].Granted, p.Facts[i-1].ViewOnly
	}
	return facts
}

// Contains reports whether a node is the last one or above it.
func (p *Place) Contains(id uuid.UUID) bool {
	return slices.ContainsFunc(p.Chain, func(n *Node) bool { return n.ID == id })
}

// NotFound is the error for a path that names nothing that the caller sees.
func (p *Place) NotFound() error {
	if p.Hidden != nil {
		return fault.Refusal(policy.Decision{}, "file or folder")
	}
	return fault.NoSuch("file or folder")
}

// Allow checks that the path names a node, and that the caller may do this to it.
func (p *Place) Allow(c *caller.Caller, action policy.Action) error {
	if !p.Exists() {
		return p.NotFound()
	}
	return p.AllowOnLast(c, action)
}

// AllowOnLast checks that the caller may do this to the last node.
func (p *Place) AllowOnLast(c *caller.Caller, action policy.Action) error {
	return p.Refusal(c.May(action, p.LastFacts()))
}

// Refusal is the error for a decision about this place, or nil. It gives the reason of a legal hold.
func (p *Place) Refusal(d policy.Decision) error {
	if hold := p.hold(); d.Outcome == policy.Locked && hold != nil {
		d.Reason += ": " + hold.Reason
	}
	return fault.Refusal(d, "file or folder")
}

// hold is the nearest legal hold on the last node or above it.
func (p *Place) hold() *Hold {
	for _, n := range slices.Backward(p.Chain) {
		if n.IsHeld() {
			return &n.Hold
		}
	}
	return nil
}

// StoredNames is the path's names as they are stored, as far as they exist.
func (p *Place) StoredNames() []string {
	if !p.Reached() {
		return nil
	}
	var names []string
	if p.NamesUsed == 1 {
		names = append(names, p.ShownName)
	}
	for _, n := range p.Chain[p.WalkRootIndex+1:] {
		names = append(names, n.Name)
	}
	return names
}

// String is the path for the audit log. One that was given by id is spelled from the tree's root.
func (p *Place) String() string {
	if !p.Path.IsByID() || !p.Reached() {
		stored := p.Path
		stored.Names = append(p.StoredNames(), p.Missing...)
		return stored.String()
	}
	var text strings.Builder
	if p.InSpace {
		text.WriteString("/Spaces")
	}
	for _, n := range p.Chain {
		text.WriteString("/" + n.Name)
	}
	for _, name := range p.Missing {
		text.WriteString("/" + name)
	}
	return text.String()
}

// Level is the highest label of anything that the path's text names.
func (p *Place) Level() policy.Level {
	if p.Hidden != nil || !p.Reached() {
		return p.HiddenFacts.Label
	}
	return p.LastFacts().Label
}

// ETag is that of what the path names, if it names something. A folder needs the Detail's Stamps.
func (p *Place) ETag(c *caller.Caller) string {
	if p.Virtual != nil {
		return ETagOf(p.Virtual.Tag)
	}
	if !p.Exists() {
		return ""
	}
	return ETagOf(p.Last().tag(c, p.LastFacts()))
}

// CheckChangeable checks that the path names a node, in a part of the drive that can be changed.
func (p *Place) CheckChangeable() error {
	if !p.Exists() && !p.Path.IsVirtual() && !p.MayBeVersion() {
		return p.NotFound()
	}
	return p.Path.CheckWritable()
}

// IDs lists the ids of the chain.
func (p *Place) IDs() []uuid.UUID {
	ids := make([]uuid.UUID, len(p.Chain))
	for i, n := range p.Chain {
		ids[i] = n.ID
	}
	return ids
}
