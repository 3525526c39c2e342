package edit

import (
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"simpan/internal/audit"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/policy"
)

// These parts of SQL lift the files f to the label $2, of which $3 is firm and the rest a guess of the user $4.
var (
	ownGuess = fmt.Sprintf(`guessed_by = $4 AND guessed_at > now() - interval '%.0f seconds'`, policy.GuessLifetime.Seconds())
	liftSQL  = `classification = greatest(classification, $2),
		guessed_by = CASE WHEN ` + isNewGuess + ` THEN $4 ELSE guessed_by END,
		guessed_at = CASE WHEN ` + isNewGuess + ` THEN clock_timestamp() ELSE guessed_at END,
		guess_floor = greatest($3, CASE WHEN NOT (` + isNewGuess + `) OR ` + ownGuess + ` THEN guess_floor ELSE ` + firmSoFar + ` END)`
)

const (
	// A new guess can be corrected no further than the file, with all its versions, was before it.
	firmSoFar  = `greatest(classification, veil, (SELECT max(v.classification) FROM file_versions v WHERE v.file_id = f.id))`
	isNewGuess = `$3::int2 < $2::int2 AND classification < $2`
	// What is not below the marking has nothing inside it that is, and no such version.
	belowMarking = `(classification < $2 OR guessed_by IS NOT NULL AND guess_floor < $3)`
	liftVersions = `versions AS (UPDATE file_versions SET classification = $2 WHERE file_id = ANY (ARRAY(SELECT id FROM lifted)) AND classification < $2)`
	// rememberRaise reads the files as they were before the statement. They followed the document $5, if there is one.
	// A veil counts as a label, since it may have become one by the time of an undo.
	rememberRaise = `remembered AS (INSERT INTO raised_files
		SELECT f.id, $2, greatest(classification, veil), now(), $5::uuid, ` + contentFingerprint + `, higher.* FROM files f, LATERAL (
			SELECT array_agg(version_number), array_agg(v.classification) FROM file_versions v
			WHERE f.version_number > 1 AND file_id = f.id AND v.classification > f.classification) higher
		WHERE f.id = ANY (ARRAY(SELECT id FROM lifted)) AND greatest(classification, veil) < $2
		ON CONFLICT (file_id, to_level) DO UPDATE SET (from_level, raised_at, beside_id, fingerprint, higher_numbers, higher_levels) =
			(excluded.from_level, excluded.raised_at, excluded.beside_id, excluded.fingerprint, excluded.higher_numbers, excluded.higher_levels))`
	// contentFingerprint changes when the file f is written, and not when it is renamed.
	contentFingerprint = `CASE WHEN NOT f.is_folder THEN file_fingerprint(f.version_id, '', f.properties, f.metadata, f.external_id) END`
)

// Raise lifts a node to a firm label with all that is below it: earlier versions and trashed children too.
func Raise(ch *txn.Change, n *tree.Node, label policy.Level) error {
	return raise(ch, n, tree.Marking{Label: label})
}

func raise(ch *txn.Change, n *tree.Node, to tree.Marking) error {
	label := to.Level()
	if label <= n.Label && (n.Guess.By == uuid.Nil || to.Label <= n.Guess.Floor) {
		return nil
	}
	if err := WillRewrite(ch, n); err != nil {
		return err
	}
	before := *n
	var lifted []uuid.UUID
	if err := ch.Scan(ch.Queue(Below("name", belowMarking)+`,
		lifted AS (UPDATE files f SET `+liftSQL+` WHERE id = ANY (ARRAY(SELECT id FROM below UNION ALL SELECT $1)) RETURNING id, guessed_by, guessed_at, guess_floor),
		`+liftVersions+`, `+rememberRaise+`
		SELECT (SELECT array_agg(id) FROM below), guessed_by, guessed_at, guess_floor FROM lifted WHERE id = $1`,
		n.ID, int16(label), int16(to.Label), ch.Caller.UserID, uuid.Nil),
		&lifted, &n.Guess.By, (*zeronull.Timestamptz)(&n.Guess.At), (*int16)(&n.Guess.Floor)); err != nil {
		return err
	}
	n.Label = max(n.Label, label)
	RaiseDerived(ch, n, lifted...)
	ch.Touch(lifted...)
	if n.Label == before.Label {
		return nil
	}
	ch.Journal(journal.LabelChanged, &before, n, uuid.Nil)
	if n.IsFolder {
		ch.StampRelabelled(lifted)
	}
	ch.Entry.Level = max(ch.Entry.Level, label)
	recordLabel(ch, before.Label, label)
	return tellWhoLosesIt(ch, &before, n.Level(), lifted...)
}

// guessInside lifts some of what is in a folder, with all that is below them, to a label that the caller may correct.
func guessInside(ch *txn.Change, folder *tree.Node, files []uuid.UUID, label policy.Level) error {
	rising, err := CollectNodes(ch, ch.Queue(`WITH RECURSIVE rising AS (
			SELECT id, is_folder FROM files WHERE id = ANY ($1) AND classification < $2
			UNION SELECT f.* FROM rising, LATERAL (SELECT id, is_folder FROM files WHERE parent_id = rising.id AND classification < $2 OFFSET 0) f WHERE rising.is_folder
		) SELECT f.* FROM rising, LATERAL (SELECT `+lookup.NodeColumns+` FROM files WHERE id = rising.id LIMIT 1) f`, files, int16(label)))
	if err != nil {
		return err
	}
	lifted := lift(ch, tree.Marking{Guess: label}, rising, uuid.Nil)
	raiseLeftovers(ch, tree.Marking{Guess: label}, folder, lifted...)
	ch.Touch(lifted...)
	ch.Entry.Level = max(ch.Entry.Level, label)
	first, err := NodeByID(ch, files[0])
	if err != nil {
		return err
	}
	tellOfGuess(ch, first)
	return tellWhoLosesIt(ch, folder, label, lifted...)
}

// lift raises exactly these nodes, each with a row in the journal, and gives their ids. They may follow a document.
func lift(ch *txn.Change, to tree.Marking, nodes []*tree.Node, document uuid.UUID) (ids []uuid.UUID) {
	for _, before := range nodes {
		after := *before
		after.Label, ids = max(before.Label, to.Level()), append(ids, before.ID)
		if after.Level() > before.Level() {
			ch.Journal(journal.LabelChanged, before, &after, uuid.Nil)
		}
	}
	if ids != nil {
		ch.Queue(`WITH lifted AS (UPDATE files f SET `+liftSQL+` WHERE id = ANY ($1) RETURNING id), `+liftVersions+`, `+rememberRaise+` SELECT`,
			ids, int16(to.Level()), int16(to.Label), ch.Caller.UserID, document)
	}
	return ids
}

// ActionClassify records a change of label that is not part of a move or a save.
const ActionClassify audit.Action = "FILE_CLASSIFY"

// RecordRaise puts in the register that a change with a subject of its own has raised what is at a place.
func RecordRaise(ch *txn.Change, p *tree.Place, from policy.Level, why string) {
	entry, labels := lookup.EntryAbout(ch.Caller, ActionClassify, p), ch.Caller.Tenant.Labels
	entry.Details.Note = why
	entry.Changed("classification", labels.Name(from), labels.Name(p.Last().Label))
	ch.RecordToo(entry)
}

// recordLabel puts a change of label in the audit entry, and so in the register.
func recordLabel(ch *txn.Change, from, to policy.Level) {
	ch.Entry.Changed("classification", ch.Caller.Tenant.Labels.Name(from), ch.Caller.Tenant.Labels.Name(to))
}
