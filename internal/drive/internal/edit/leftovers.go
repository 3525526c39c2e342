package edit

import (
	"github.com/google/uuid"

	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
)

// What a save leaves behind holds the document's content or its name, and is never more open than the document.

// MarkLeftover has a file follow some documents' labels from now on.
func MarkLeftover(ch *txn.Change, file uuid.UUID, documents ...uuid.UUID) {
	if len(documents) > 0 {
		ch.Queue(`INSERT INTO leftovers SELECT $1, id FROM unnest($2::uuid[]) id WHERE id <> $1 ON CONFLICT DO NOTHING`, file, documents)
	}
}

// UnmarkLeftovers makes files documents in their own right again.
func UnmarkLeftovers(ch *txn.Change, files ...uuid.UUID) {
	ch.Queue(`DELETE FROM leftovers WHERE file_id = ANY ($1)`, files)
}

// isWorkingFile reports whether a file, if its name is related to a document's, holds that document's content rather than its own.
func isWorkingFile(n *tree.Node) bool { return n.Temporary || paths.LooksLeftOver(n.Name) }

// followName ties a file that has come to a name to the files around it: a working file to its documents, and a document's sidecars to it.
func followName(ch *txn.Change, n *tree.Node, target *rules.Target) {
	if isWorkingFile(n) {
		MarkLeftover(ch, n.ID, target.Relatives...)
	}
	if n.Label > target.Parent().Label {
		raiseLeftovers(ch, markingOf(ch, n), n)
	}
}

// RaiseDerived raises to a document's label all that follows it, or follows some files inside it.
func RaiseDerived(ch *txn.Change, document *tree.Node, inside ...uuid.UUID) {
	raiseLeftovers(ch, markingOf(ch, document), document, append(inside, document.ID)...)
}

// raiseLeftovers raises, deleted or not, the working files that are named after a document, and what was left from some files.
// It does so at the end of the change, because it shuts out colleagues who work beside the document.
func raiseLeftovers(ch *txn.Change, to tree.Marking, document *tree.Node, from ...uuid.UUID) {
	if to.Level() <= ch.Caller.Tenant.Labels.Lowest() {
		return
	}
	raise := leftoverRaise{to: to, document: document.ID, folder: document.ParentID, treeID: document.TreeID, ofFolder: document.IsFolder, from: from}
	if document.Label == to.Level() {
		raise.name = document.Name
	}
	pending, _ := ch.Finish.(leftoverRaises)
	ch.Finish = append(pending, &raise)
}
