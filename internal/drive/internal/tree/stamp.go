package tree

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"slices"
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
		for _, grantee := range slices.SortedFunc(slices.Values(c.Grantees), func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) }) {
			d = d.id(grantee)
		}
	}
	return d.sum()
}

// TagBy gives a virtual folder an ETag that follows its entries.
func (e *Entry) TagBy(c *caller.Caller, entries []*Entry) {
	d := digestFor(c)
	for _, entry := range entries {
		d = d.id(entry.ID).id(entry.tag).number(entry.Modified.UnixMicro()).facts(c, entry.Standing.Facts).number(int64(len(entry.Name)))
		d = append(d, entry.Name...)
	}
	e.tag = d.sum()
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
