package drive

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"simpan/blobstore"
	"simpan/internal/caller"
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
	// Lockable is false in the read-only parts of the drive.
	Lockable bool
	Hold     *Hold
	// The rest is as far as the Detail asked for it.
	Locks      []Lock
	Properties []Property
	Sums       *blobstore.Sums
	Quota      *Quota

	versionID uuid.UUID
}

// ETag names the current version. A folder has none.
func (e *Entry) ETag() string { return etagOf(e.versionID) }

// AppendETag is ETag for a listing, which need not make a string of each.
func (e *Entry) AppendETag(out []byte) []byte { return appendETag(out, e.versionID) }

// surroundings is what a folder hands down to the entries in it.
type surroundings struct {
	facts    policy.File
	hold     *Hold
	locks    []Lock // that cover the folder
	quota    *Quota
	readOnly bool
	// mirror shows each file as the folder of its versions.
	mirror bool
}

func (p *place) surroundings() surroundings {
	s := surroundings{facts: p.lastFacts(), hold: p.hold(), locks: p.locksOnLast(), quota: p.chain[0].quota,
		readOnly: p.path.readOnly() != nil, mirror: p.path.versions}
	if s.readOnly {
		s.locks = nil
	}
	return s
}

// enter gives the surroundings of a child.
func (s surroundings) enter(n *node) surroundings {
	s.facts = n.within(s.facts)
	if n.isHeld() {
		s.hold = new(n.hold)
	}
	inherited := s.locks
	s.locks = nil
	for _, l := range inherited {
		if l.Above++; l.Deep {
			s.locks = append(s.locks, l)
		}
	}
	if !s.readOnly {
		s.locks = append(s.locks, n.locks...)
	}
	return s
}

// describe fills e for a node with its own surroundings.
func (e *Entry) describe(c *caller.Caller, n *node, s surroundings, detail Detail) {
	*e = Entry{ID: n.id, Name: n.name, IsFolder: n.isFolder, Created: n.created, Modified: n.modified,
		Label: c.Tenant.Labels.Name(s.facts.Label), Role: c.RoleOn(s.facts), Lockable: !s.readOnly, Hold: s.hold, Quota: s.quota}
	if s.mirror {
		e.IsFolder = true
		return
	}
	e.Size, e.Version, e.versionID, e.Properties = n.size, n.version, n.versionID, n.properties
	e.Locks = slices.Clone(s.locks)
	for i, l := range e.Locks {
		if l.Holder != c.UserID {
			e.Locks[i].Token = uuid.Nil
		}
	}
	if detail.Checksums && !n.isFolder {
		// A damaged key leaves the file without checksums. It must not take the listing down with it.
		if _, sums, err := n.blob.unseal(c.Tenant.Keys, n.blobID, n.size); err == nil {
			e.Sums = &sums
		}
	}
}

func (p *place) entry(c *caller.Caller, detail Detail) *Entry {
	var e Entry
	e.describe(c, p.last(), p.surroundings(), detail)
	if p.mount == len(p.chain)-1 {
		e.Name = p.shown
	}
	return &e
}

func virtualEntry(name string, quota *Quota) *Entry {
	// Clients want a date. One that never changes keeps them from syncing it.
	constant := time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)
	return &Entry{Name: name, IsFolder: true, Created: constant, Modified: constant, Quota: quota}
}
