package edit

import (
	"github.com/google/uuid"

	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/notify"
	"simpan/policy"
)

// GuessLater lifts a locked file that the caller has just made to a label that they may correct, with an audit entry of its own.
func GuessLater(ch *txn.Change, p *tree.Place, label policy.Level, why string) error {
	n := p.Last()
	before := *n
	if label <= n.Level() {
		return nil
	}
	lift(ch, tree.Marking{Guess: label}, []*tree.Node{&before}, uuid.Nil)
	n.Label, n.Guess = label, policy.Guess{By: ch.Caller.UserID, At: ch.Now, Floor: markingOf(ch, &before).Label}
	p.Facts[len(p.Facts)-1].Label = label
	RecordRaise(ch, p, before.Label, why)
	RaiseDerived(ch, n)
	tellOfGuess(ch, n)
	return tellWhoLosesIt(ch, &before, label)
}

// tellOfGuess notifies the caller if a file's label is their guess.
func tellOfGuess(ch *txn.Change, n *tree.Node) {
	if !n.IsScratch() && n.IsGuessOf(ch.Caller.UserID, ch.Now) {
		ch.Notify(notify.Notice{Kind: notify.LabelGuessed, UserID: ch.Caller.UserID, FileID: n.ID, Name: n.Name, Level: n.Level()})
	}
}

// tellOfGuessAt leaves out a label that is only the folder's, and a temporary file that is plainly some document's.
func tellOfGuessAt(ch *txn.Change, n *tree.Node, target *rules.Target) {
	if n.Level() > target.Parent().Level() && !target.Folder.InPrivateFolder() && (!n.Temporary || target.Relatives == nil) {
		tellOfGuess(ch, n)
	}
}

// withdrawGuess takes back the notice about a file that is gone, as the draft of a save soon is.
// If that stood for a burst, the next file of it takes its place.
func withdrawGuess(ch *txn.Change, n *tree.Node) error {
	if n.IsScratch() || !n.IsGuessOf(ch.Caller.UserID, ch.Now) {
		return nil
	}
	notify.QueueWithdrawal(ch.Batch, ch.Caller.UserID, notify.LabelGuessed, n.ID)
	next, err := CollectNodes(ch, ch.Queue(`SELECT `+lookup.NodeColumns+` FROM files WHERE guessed_by = $1 AND guessed_at >= $2 AND id <> $3
		AND `+lookup.IsGuessed+` AND NOT temporary AND deleted_at IS NULL ORDER BY guessed_at LIMIT 1`, ch.Caller.UserID, n.Guess.At, n.ID))
	for _, other := range next {
		tellOfGuess(ch, other)
	}
	return err
}

// KeepFoldersLabel has a guessed file that is about to leave its folder keep what is firm of that folder's label.
func KeepFoldersLabel(ch *txn.Change, p *tree.Place) error {
	return Raise(ch, p.Last(), markingOf(ch, p.Parent().Last()).Label)
}
