package edit

import (
	"github.com/google/uuid"

	"simpan/internal/db"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// Correct lowers the caller's guess on a file, with its versions and sidecars. In a folder, their guesses that are
// no higher than the folder's follow it, each as far as it may go.
func Correct(ch *txn.Change, n *tree.Node, label policy.Level) error {
	guessed := n.Level()
	follows := ownGuess + ` AND ` + lookup.IsGuessed + ` AND greatest(classification, veil) <= $2 AND locked_at IS NULL`
	followers, err := CollectNodes(ch, ch.Queue(Below("name", follows)+`SELECT f.* FROM (SELECT id, depth FROM below
			UNION ALL SELECT id, 0 FROM files WHERE parent_id = $3 AND name_key = ANY ($5) AND temporary AND NOT is_folder AND `+follows+`
		) found, LATERAL (SELECT `+lookup.NodeColumns+` FROM files WHERE id = found.id LIMIT 1) f ORDER BY depth`,
		n.ID, int16(guessed), n.ParentID, ch.Caller.UserID, paths.DerivedFrom(paths.Key(n.Name))))
	if err != nil {
		return err
	}
	var beside []uuid.UUID
	for _, file := range followers {
		if file.ParentID == n.ParentID {
			beside = append(beside, file.ID)
		}
	}
	if err := requireLocksOn(ch, beside); err != nil {
		return err
	}
	labels, err := correctedLabels(ch, n, label, followers)
	if err != nil {
		return err
	}
	var rows db.Rows
	for _, file := range append([]*tree.Node{n}, followers...) {
		if before := *file; labels[file.ID] < file.Level() {
			file.Label, file.Veil, file.Guess.Floor = labels[file.ID], 0, labels[file.ID]
			rows.Add(file.ID, int16(file.Label))
			ch.Journal(journal.LabelChanged, &before, file, uuid.Nil)
			ch.Touch(file.ID)
		}
	}
	// No version was above the floor when the guess was made.
	rows.Queue(ch.Batch, `WITH corrected (id, label) AS (SELECT * FROM unnest($1::uuid[], $2::int2[])),
		versions AS (UPDATE file_versions v SET classification = c.label FROM corrected c WHERE v.file_id = c.id)
		UPDATE files f SET classification = c.label, veil = 0, guess_floor = c.label FROM corrected c WHERE f.id = c.id`)
	UnmarkLeftovers(ch, n.ID)
	recordLabel(ch, guessed, n.Label)
	return nil
}

// correctedLabels takes each follower down to its floor, its folder or the documents that it was left from, whichever is highest.
func correctedLabels(ch *txn.Change, n *tree.Node, label policy.Level, followers []*tree.Node) (map[uuid.UUID]policy.Level, error) {
	labels := map[uuid.UUID]policy.Level{n.ParentID: label, n.ID: label}
	ids := make([]uuid.UUID, len(followers))
	for i, file := range followers {
		ids[i], labels[file.ID] = file.ID, max(file.Guess.Floor, labels[file.ParentID])
		if file.ParentID != n.ParentID && paths.KindOf(file.Name, file.IsFolder) == paths.Temporary {
			labels[file.ID] = file.Level() // it could hold the content of a neighbour that stays as it is
		}
	}
	left, err := txn.Collect[struct {
		File, Document uuid.UUID
		Label          int16
	}](ch.Tx, ch.Queue(`SELECT file_id, document_id, f.classification FROM leftovers,
		LATERAL (SELECT classification FROM files WHERE id = document_id LIMIT 1) f WHERE file_id = ANY ($1)`, ids))
	for _, l := range left {
		documents, isCorrected := labels[l.Document]
		if !isCorrected {
			documents = policy.Level(l.Label)
		}
		labels[l.File] = max(labels[l.File], documents)
	}
	return labels, err
}
