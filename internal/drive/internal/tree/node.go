// Package tree is the files of a home or a space as one caller sees them: nodes, resolved paths, versions,
// locks and quota. It is pure; package lookup reads these from the database.
package tree

import (
	"encoding/hex"
	"encoding/json"
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive/paths"
	"simpan/policy"
)

// Node is a row of files, with what a query added to it.
type Node struct {
	ID, TreeID, ParentID uuid.UUID
	VersionID, BlobID    uuid.UUID
	Name                 string
	IsFolder, Temporary  bool
	Label, Veil          policy.Level
	Version              int32
	Size                 int64
	Created, Modified    time.Time
	Deleted              time.Time
	Hold                 Hold
	Guess                policy.Guess
	// TimeGiven is true if a client chose Modified.
	TimeGiven bool
	// Purged is true for a folder that nobody sees any more, and that is being deleted in steps.
	Purged bool
	// Filed is true if the node itself is filed under a retention schedule.
	Filed bool

	// Granted is the caller's role from shares of this very node, and ViewOnly is true if they all are.
	Granted  policy.Role
	ViewOnly bool
	// The rest is loaded on demand; see Detail.
	Locks []Lock
	// LapsedLocks is the tokens of locks whose holders have lost access. They count for nothing.
	LapsedLocks []uuid.UUID
	Properties  []Property
	Blob        SealedBlob
	Quota       *Quota
	Extra       extra
	// Stamp is nil for a file.
	Stamp *Stamp
	// HeldInside is true for a folder with a legal hold, that the caller is cleared for, somewhere below it.
	HeldInside bool
}

// extra is what only the API shows.
type extra struct {
	Metadata   json.RawMessage `json:"metadata"`
	ExternalID string          `json:"external_id"`
	DeletedBy  uuid.UUID       `json:"deleted_by"`
	Favorite   bool            `json:"favorite"`
	ReviewAt   *time.Time      `json:"review_at"`
	// Marking is zero unless the content is marked above the label. Wanted is that, less what a downgrade has released.
	Marking struct{ Level, Wanted policy.Level } `json:"marking"`
}

// Hold is a legal hold.
type Hold struct {
	By     uuid.UUID
	At     time.Time
	Reason string
}

// Level is what a reader must be cleared for: the higher of label and veil.
func (n *Node) Level() policy.Level { return max(n.Label, n.Veil) }

// IsScratch reports whether the node is a working file with a name that only a program gives.
func (n *Node) IsScratch() bool { return n.Temporary && !paths.MayBeDeliberate(n.Name) }

// DocumentAge is longer than an editor's file lives. A name alone cannot tell one from a document.
const DocumentAge = 24 * time.Hour

// CountsAsDocument reports whether the node gets the ordinary trash and retention.
func (n *Node) CountsAsDocument(now time.Time) bool {
	return !n.Temporary || !n.IsFolder && !n.IsScratch() && now.Sub(n.Created) >= DocumentAge
}

// NeverHadContent reports whether the node is an empty file with no earlier version, such as a LOCK makes.
func (n *Node) NeverHadContent() bool { return n.Version == 1 && n.Size == 0 }

// IsRoot reports whether the node is in no folder.
func (n *Node) IsRoot() bool { return n.ParentID == uuid.Nil }

// IsPrivateRoot reports whether the node is a home's second root, which holds its user's temporary files under /Shared.
func (n *Node) IsPrivateRoot() bool { return n.IsRoot() && n.ID != n.TreeID }

// IsDeleted reports whether the node itself was deleted. What is inside it is in the trash without that.
func (n *Node) IsDeleted() bool { return !n.Deleted.IsZero() }

// IsHeld reports whether the node itself is under a legal hold.
func (n *Node) IsHeld() bool { return n.Hold.By != uuid.Nil }

// ETag names the current version. That of a folder depends on who asks; see [Place.ETag].
func (n *Node) ETag() string { return ETagOf(n.VersionID) }

// ETagOf quotes a version's id as an entity tag.
func ETagOf(version uuid.UUID) string { return string(appendETag(make([]byte, 0, 64), version)) }

func appendETag(out []byte, version uuid.UUID) []byte {
	if version == uuid.Nil {
		return out
	}
	return append(hex.AppendEncode(append(out, '"'), version[:]), '"')
}

// within extends the facts of a folder to a node inside it.
func (n *Node) within(folder policy.File) policy.File {
	folder.Label = max(folder.Label, n.Level())
	folder = folder.Grant(n.Granted, n.ViewOnly)
	folder.Held = folder.Held || n.IsHeld()
	folder.Scheduled = folder.Scheduled || n.Filed
	return folder
}

// Property is a WebDAV dead property.
type Property struct {
	Space string `json:"space"`
	Name  string `json:"name"`
	// XML is the whole element, with the namespace declarations that it needs. In an edit, empty removes the property.
	XML string `json:"xml"`
}
