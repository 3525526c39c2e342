package drive

import (
	"encoding/hex"
	"encoding/json"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"simpan/policy"
)

// node is a row of files, with what a query added to it.
type node struct {
	id, treeID, parentID uuid.UUID
	versionID, blobID    uuid.UUID
	name                 string
	isFolder, temporary  bool
	label, veil          policy.Level
	version              int32
	size                 int64
	created, modified    time.Time
	deleted              time.Time
	hold                 Hold

	// granted is the caller's role from shares of this very node.
	granted policy.Role
	// The rest is loaded on demand; see Detail.
	locks      []Lock
	properties []Property
	blob       sealedBlob
	quota      *Quota
	extra      extra
}

// extra is what only the API shows.
type extra struct {
	Metadata   json.RawMessage `json:"metadata"`
	ExternalID string          `json:"external_id"`
	DeletedBy  uuid.UUID       `json:"deleted_by"`
	Favorite   bool            `json:"favorite"`
}

// Hold is a legal hold.
type Hold struct {
	By     uuid.UUID
	At     time.Time
	Reason string
}

func (n *node) level() policy.Level { return max(n.label, n.veil) }
func (n *node) isRoot() bool        { return n.parentID == uuid.Nil }
func (n *node) isScratchRoot() bool { return n.isRoot() && n.id != n.treeID }
func (n *node) isDeleted() bool     { return !n.deleted.IsZero() }
func (n *node) isHeld() bool        { return n.hold.By != uuid.Nil }

func (n *node) etag() string { return etagOf(n.versionID) }

func etagOf(version uuid.UUID) string { return string(appendETag(make([]byte, 0, 64), version)) }

func appendETag(out []byte, version uuid.UUID) []byte {
	if version == uuid.Nil {
		return out
	}
	return append(hex.AppendEncode(append(out, '"'), version[:]), '"')
}

// nodeColumns is what every query reads of a node.
const nodeColumns = `id, owner_id, parent_id, version_id, blob_id, name, is_folder, temporary, classification, veil,
	version_number, size_bytes, created_at, modified_at, deleted_at, locked_by, locked_at, lock_reason`

// targets gives the places to scan nodeColumns into.
func (n *node) targets() []any {
	return []any{&n.id, &n.treeID, &n.parentID, &n.versionID, &n.blobID, &n.name, &n.isFolder, &n.temporary,
		(*int16)(&n.label), (*int16)(&n.veil), &n.version, &n.size, &n.created, &n.modified,
		(*zeronull.Timestamptz)(&n.deleted), &n.hold.By, (*zeronull.Timestamptz)(&n.hold.At), (*zeronull.Text)(&n.hold.Reason)}
}

// within extends the facts of a folder to a node inside it.
func (n *node) within(folder policy.File) policy.File {
	folder.Label = max(folder.Label, n.level())
	folder.Granted = max(folder.Granted, n.granted)
	folder.Held = folder.Held || n.isHeld()
	return folder
}
