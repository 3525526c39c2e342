package edit

import (
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
)

// modifiedTime chooses the time for a file's new content. Finder revalidates by date alone, so unless
// the client sets the time, new content does not get the second that the old content had.
func modifiedTime(ch *txn.Change, n *tree.Node, ct Content) time.Time {
	const longestLead = 10 * time.Second
	if !ct.Modified.IsZero() {
		return ct.Modified
	}
	chosen := ch.Now
	if !ct.Inherited.IsZero() {
		chosen = ct.Inherited
	}
	if lead := n.Modified.Truncate(time.Second).Sub(chosen.Truncate(time.Second)); n.Version > 0 && lead >= 0 && lead < longestLead {
		return chosen.Add(lead + time.Second)
	}
	return chosen
}

// SetModified gives a file the time that a client has chosen, unless that is zero.
func SetModified(ch *txn.Change, n *tree.Node, modified time.Time) {
	if !modified.IsZero() {
		setTime(ch, n, modified, true)
	}
}

// SetProperties replaces a file's dead properties and, as Windows asks in the same request, does what SetModified does.
func SetProperties(ch *txn.Change, n *tree.Node, properties []tree.Property, modified time.Time) {
	before := *n
	if !modified.IsZero() {
		n.Modified, n.TimeGiven = modified, true
		ch.KeepFolderTime(n)
	}
	ch.Queue(`UPDATE files SET properties = $2, modified_at = $3, time_given = $4 WHERE id = $1`, n.ID, properties, n.Modified, n.TimeGiven)
	ch.Journal(journal.PropertiesEdited, &before, n, uuid.Nil)
}

func setTime(ch *txn.Change, n *tree.Node, modified time.Time, given bool) {
	if ch.KeepFolderTime(n); !n.IsFolder && modified.Equal(n.Modified) && given == n.TimeGiven {
		return
	}
	before := *n
	n.Modified, n.TimeGiven = modified, given
	ch.Queue(`UPDATE files SET modified_at = $2, time_given = $3 WHERE id = $1`, n.ID, modified, given)
	ch.Journal(journal.PropertiesEdited, &before, n, uuid.Nil)
}
