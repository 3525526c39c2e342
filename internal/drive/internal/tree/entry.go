package tree

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"simpan/blobstore"
	"simpan/internal/caller"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// Entry is a file or folder as a file system shows it.
type Entry struct {
	// ID is zero for a virtual folder. In a listing, it, Version, Created and Hold are as far as the Detail asked for them.
	ID                uuid.UUID
	Name              string
	IsFolder          bool
	Size              int64
	Version           int32
	Created, Modified time.Time
	Label             string
	Role              policy.Role
	// Scratch marks a program's working file. In a listing it takes the Detail's Identity.
	Scratch bool
	// Lockable is false in the read-only parts of the drive.
	Lockable bool
	Hold     *Hold
	// The rest is as far as the Detail asked for it.
	Standing   Standing
	HeldInside bool
	Locks      []Lock
	Properties []Property
	Sums       *blobstore.Sums
	Quota      *Quota

	tag uuid.UUID
}

// ETag names a file's current version, or the state of all that the caller sees in a folder. It is empty unless HasETag.
func (e *Entry) ETag() string { return ETagOf(e.tag) }

// AppendETag is ETag for a listing, which need not make a string of each.
func (e *Entry) AppendETag(out []byte) []byte { return appendETag(out, e.tag) }

// HasETag is false for a folder without the Detail's Stamps, for Favorites itself, and in Trash and Versions.
func (e *Entry) HasETag() bool { return e.tag != uuid.Nil }

// Inherited is what a folder hands down to the entries in it.
type Inherited struct {
	Standing
	hold     *Hold
	locks    []Lock // that cover the folder
	quota    *Quota
	readOnly bool
	// Mirror shows each file as the folder of its versions.
	Mirror bool
}

// Inherited gives what the last node has from itself and the folders above it.
func (p *Place) Inherited() Inherited {
	s := Inherited{Standing: p.Standing(), hold: p.hold(), locks: p.LocksOnLast(), quota: p.Chain[0].Quota,
		readOnly: p.Path.CheckWritable() != nil, Mirror: p.Path.Versions}
	if s.readOnly {
		s.locks = nil
	}
	return s
}

// Enter gives what holds for a child.
func (s Inherited) Enter(n *Node) Inherited {
	s.Standing = Standing{Facts: n.within(s.Facts), Folder: s.Facts}
	if n.IsHeld() {
		s.hold = new(n.Hold)
	}
	inherited := s.locks
	s.locks = nil
	for _, l := range inherited {
		if l.Above++; l.Deep {
			s.locks = append(s.locks, l)
		}
	}
	if !s.readOnly {
		s.locks = append(s.locks, n.Locks...)
	}
	return s
}

// Describe fills e for a node, given what holds for it.
func (e *Entry) Describe(c *caller.Caller, n *Node, s Inherited, detail Detail) {
	*e = Entry{ID: n.ID, Name: n.Name, IsFolder: n.IsFolder, Created: n.Created, Modified: n.ShownTime(), Standing: s.Standing, HeldInside: n.HeldInside,
		Label: c.Tenant.Labels.Name(s.Facts.Label), Role: c.RoleOn(s.Facts), Scratch: n.IsScratch(), Lockable: !s.readOnly, Hold: s.hold, Quota: s.quota}
	if s.Mirror {
		e.IsFolder = true
		return
	}
	e.Size, e.Version, e.tag, e.Properties = n.Size, n.Version, n.tag(c, s.Facts), n.Properties
	e.Locks = slices.Clone(s.locks)
	for i, l := range e.Locks {
		if l.Holder != c.UserID {
			e.Locks[i].Token = uuid.Nil
		}
	}
	if detail.Checksums && !n.IsFolder && c.May(policy.Download, s.Facts).OK() {
		// A damaged key leaves the file without checksums. It must not take the listing down with it.
		if _, sums, err := n.Unseal(c.Tenant.Keys); err == nil {
			e.Sums = &sums
		}
	}
}

// Entry describes the last node.
func (p *Place) Entry(c *caller.Caller, detail Detail) *Entry {
	var e Entry
	e.Describe(c, p.Last(), p.Inherited(), detail)
	if p.WalkRootIndex == len(p.Chain)-1 {
		e.Name = p.ShownName
	}
	return &e
}

// VirtualEntry describes a folder that no row stands for.
func (p *Place) VirtualEntry(quota *Quota) *Entry {
	// Clients want a date. One that never changes keeps them from syncing what has no stamps.
	constant := time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)
	e := &Entry{Name: p.Path.Area.String(), IsFolder: true, Created: constant, Modified: constant, Quota: quota}
	if p.Path.Area == paths.Top && p.Path.Versions {
		e.Name = paths.VersionsName
	}
	if p.Virtual != nil {
		e.tag = p.Virtual.Tag
	}
	return e
}

// Visit receives the entries of a listing, each with the names that lead to it from the listed path.
// It runs while a query is open, so it must not wait for a client or keep its arguments.
type Visit func(names []string, e *Entry) error
