// Package edit changes files inside a [txn.Change]: versions, saves, labels, veils, moves and the trash.
// It keeps labels, quota and the journal right. Its callers have asked package rules first.
//
// Three tables serve the rules for saves: vacancies holds the names that a user has just freed, remembered_labels the
// paths that labelled files have left, and leftovers ties a temporary file or a backup to its document. A guessed label is
// a label like any other, with the floor to which its writer may correct it beside it. A firm label lifts that floor.
package edit

import (
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"simpan/blobstore"
	"simpan/internal/db"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// Content is bytes on their way to becoming a file's version.
type Content struct {
	BlobID uuid.UUID
	blob   tree.SealedBlob
	// Uploaded is set for an upload, whose blob is durable but has no row yet.
	Uploaded *blobstore.Ref
	Size     int64
	Sums     blobstore.Sums
	// Marking is the least that these bytes may be labelled.
	tree.Marking
	// Modified is the time that the client set. Failing that, Inherited is that of the content's source.
	Modified, Inherited time.Time
	source              uuid.UUID
}

// ContentOf gives a file's current content, to be stored elsewhere.
func ContentOf(ch *txn.Change, n *tree.Node) (Content, error) {
	_, sums, err := n.Unseal(ch.Caller.Tenant.Keys)
	marking := markingOf(ch, n)
	if !n.IsGuessOf(ch.Caller.UserID, ch.Now) {
		marking = tree.Marking{Label: n.Level()} // only its own writer can drop a veil
	}
	return Content{BlobID: n.BlobID, blob: n.Blob, Size: n.Size, Sums: sums, Marking: marking, Inherited: n.Modified, source: n.ID}, err
}

// Store puts content in a target: as a version of the file that is there or has just been set aside, or else as a new file.
func Store(ch *txn.Change, target *rules.Target, ct Content) (n *tree.Node, err error) {
	if n, err = documentFor(ch, target, ct); err != nil {
		return nil, err
	}
	if n == nil {
		return createFile(ch, target, ct)
	}
	level := n.Level()
	if ct.Label = max(ct.Label, target.Label); isWorkingFile(n) {
		ct.Guess = max(ct.Guess, target.Guess)
		MarkLeftover(ch, n.ID, target.Relatives...)
	}
	if n.Temporary {
		if err := setVeil(ch, n, max(n.Veil, target.Veil, ct.Veil)); err != nil {
			return nil, err
		}
	} else if n.NeverHadContent() {
		ct.Guess = max(ct.Guess, ct.Veil) // a placeholder, as in Save As, is no document whose own content this could be
	}
	if err = addVersion(ch, n, ct); n.Level() > level {
		tellOfGuessAt(ch, n, target)
	}
	return n, err
}

// NewNode makes the node for a target, without storing it.
func NewNode(ch *txn.Change, target *rules.Target, m tree.Marking) *tree.Node {
	m = m.Join(markingAt(target))
	n := &tree.Node{ID: db.NewID(), TreeID: target.TreeID(), ParentID: target.Parent().ID, Name: target.Name, IsFolder: target.ForFolder,
		Temporary: target.Kind != paths.Ordinary, Label: m.Level(), Veil: m.Veil, Created: ch.Now, Modified: ch.Now}
	if !n.Temporary || n.Veil <= n.Label {
		n.Label, n.Veil = n.Level(), 0
	}
	if n.Level() > m.Label {
		n.Guess = policy.Guess{By: ch.Caller.UserID, At: ch.Now, Floor: m.Label}
	}
	return n
}

// InsertNode stores a new file or folder, without a version.
func InsertNode(ch *txn.Change, target *rules.Target, n *tree.Node) {
	ch.Queue(`INSERT INTO files (id, tenant_id, owner_id, parent_id, created_by, version_id, blob_id, size_bytes, created_at, modified_at,
			version_number, classification, veil, is_folder, temporary, name, name_key, guessed_by, guessed_at, guess_floor, time_given)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21)`,
		n.ID, ch.Caller.Tenant.ID, n.TreeID, n.ParentID, ch.Caller.UserID, n.VersionID, n.BlobID, n.Size, n.Created, n.Modified,
		n.Version, int16(n.Label), int16(n.Veil), n.IsFolder, n.Temporary, n.Name, paths.Key(n.Name),
		n.Guess.By, zeronull.Timestamptz(n.Guess.At), zeronull.Int2(n.Guess.Floor), n.TimeGiven)
	journalNew(ch, target, n)
}

func journalNew(ch *txn.Change, target *rules.Target, n *tree.Node) {
	ch.Journal(journal.Created, nil, n, uuid.Nil)
	followName(ch, n, target)
	tellOfGuessAt(ch, n, target)
}

func createFile(ch *txn.Change, target *rules.Target, ct Content) (*tree.Node, error) {
	n := NewNode(ch, target, ct.Marking)
	if err := ch.CheckCleared(n.Level()); err != nil {
		return nil, err
	}
	if err := ch.Admit(n.TreeID, ct.Size); err != nil {
		return nil, err
	}
	n.Modified, n.TimeGiven = modifiedTime(ch, n, ct), !ct.Modified.IsZero()
	takeContent(ch, n, 1, ct)
	InsertNode(ch, target, n)
	InsertVersions(ch, n)
	ch.Account(n.TreeID, tree.Usage{Used: n.Size})
	return n, nil
}

func takeContent(ch *txn.Change, n *tree.Node, version int32, ct Content) {
	if ct.Uploaded != nil {
		ct.blob = AddBlob(ch, ct)
	}
	n.VersionID, n.Version, n.BlobID, n.Blob, n.Size = db.NewID(), version, ct.BlobID, ct.blob, ct.Size
}

var insertVersionsSQL = db.Insert("file_versions", "id uuid", "file_id uuid", "blob_id uuid", "uploaded_by uuid", "size_bytes int8",
	"created_at timestamptz", "modified_at timestamptz", "version_number int4", "classification int2")

// InsertVersions stores the current version of each file.
func InsertVersions(ch *txn.Change, files ...*tree.Node) {
	var rows db.Rows
	for _, n := range files {
		rows.Add(n.VersionID, n.ID, n.BlobID, ch.Caller.UserID, n.Size, ch.Now, n.Modified, n.Version, int16(n.Label))
	}
	rows.Queue(ch.Batch, insertVersionsSQL)
}
