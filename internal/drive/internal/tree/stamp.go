package tree

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/policy"
)

// Stamp sums up the changes below a folder that one caller may know of.
type Stamp struct {
	Folder uuid.UUID `json:"folder"`
	Value  int64     `json:"value"`
	// Changed is zero if nothing has changed since the folder was made, or given a time.
	Changed time.Time `json:"changed"`
	// ShareExpired is when a share of the caller's last ran out.
	ShareExpired time.Time `json:"share_expired"`
	// Restore is the data fingerprint. A client keeps the ETag from before its own uploads, and a restore could bring back that very one.
	Restore uuid.UUID `json:"restore"`
}

// ShownTime is when a file was written, or when something below a folder was. A folder needs the Detail's Stamps.
func (n *Node) ShownTime() time.Time {
	if n.Stamp == nil {
		return n.Modified
	}
	return cmp.Or(n.Stamp.Changed, n.Modified)
}

// tag is what the node's ETag is made from. A folder's also follows the caller's rights, which it hands down.
func (n *Node) tag(c *caller.Caller, f policy.File) uuid.UUID {
	if n.Stamp == nil {
		return n.VersionID
	}
	d := digestFor(c).id(n.Stamp.Folder).id(n.Stamp.Restore).number(n.Stamp.Value).facts(c, f)
	// Only a viewer gains from a share further down, and that can begin or end with no change there.
	if c.RoleOn(f) < policy.Editor {
		d = d.number(n.Stamp.ShareExpired.UnixMicro())
		for _, grantee := range c.Grantees {
			d = d.id(grantee)
		}
	}
	return d.sum()
}

// tag follows the folder's entries, which need the Detail's Stamps.
func (f *VirtualFolder) tag(c *caller.Caller) uuid.UUID {
	d := digestFor(c)
	for _, p := range f.Entries {
		d = d.entry(c, p)
	}
	if f.Private != nil {
		d = d.entry(c, f.Private)
	}
	return d.sum()
}

// digest gathers what an ETag depends on.
type digest []byte

// digestFor includes the credential, so that a device that has signed in again lists all its folders, and is known anew.
func digestFor(c *caller.Caller) digest {
	d := make(digest, 0, 256).id(c.CredentialID()).number(int64(c.Ceiling())).flag(c.MayChange().OK())
	for _, permission := range []policy.Permission{policy.FilesRead, policy.FilesWrite, policy.FilesDelete} {
		d = d.flag(c.Holds(permission, true).OK()).flag(c.Holds(permission, false).OK())
	}
	return d
}

func (d digest) facts(c *caller.Caller, f policy.File) digest {
	return d.number(int64(f.Label)).number(int64(c.RoleOn(f))).flag(f.Held).flag(c.MayTakeContent(f).OK())
}

func (d digest) entry(c *caller.Caller, p *Place) digest {
	if p.Virtual != nil {
		return d.id(p.Virtual.Tag)
	}
	n, f := p.Last(), p.LastFacts()
	return append(d.id(n.ID).id(n.tag(c, f)).number(n.ShownTime().UnixMicro()).facts(c, f).number(int64(len(p.ShownName))), p.ShownName...)
}

func (d digest) id(id uuid.UUID) digest { return append(d, id[:]...) }

func (d digest) number(n int64) digest { return binary.AppendVarint(d, n) }

func (d digest) flag(set bool) digest {
	if set {
		return append(d, 1)
	}
	return append(d, 0)
}

func (d digest) sum() uuid.UUID {
	sum := sha256.Sum256(d)
	return uuid.UUID(sum[:16])
}
