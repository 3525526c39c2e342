package edit

import (
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/notify"
	"simpan/policy"
)

// RaiseAsGuess lifts a file that the caller has made to a label that they may correct.
func RaiseAsGuess(ch *txn.Change, n *tree.Node, label policy.Level) error {
	err := raise(ch, n, tree.Marking{Guess: label})
	tellOfGuess(ch, n)
	return err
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
