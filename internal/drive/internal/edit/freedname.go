package edit

import (
	"path"
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/pathlock"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// Editors save by deleting a document or renaming it away, and then putting the new content at its name.
// A row of vacancies remembers the first step, so that the second continues the document.

// FreeName records that the caller has freed a document's name. setAside is true if it was
// deleted or given a backup name, and so may be taken up again.
func FreeName(ch *txn.Change, folder uuid.UUID, name string, document *tree.Node, setAside bool) {
	ch.Queue(`INSERT INTO vacancies (parent_id, name_key, user_id, file_id, set_aside, vacated_at) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (parent_id, name_key, user_id, file_id) DO UPDATE SET set_aside = $5, vacated_at = $6`,
		folder, paths.Key(name), ch.Caller.UserID, document.ID, setAside, ch.Now)
}

// SetAsideSharedEntry hides a shared file from the caller's own /Shared for the length of a save.
func SetAsideSharedEntry(ch *txn.Change, p *tree.Place) error {
	var private uuid.UUID
	if err := ch.Scan(ch.Queue(`SELECT scratch_id FROM trees WHERE id = $1`, ch.Caller.UserID), &private); err != nil {
		return err
	}
	FreeName(ch, private, p.ShownName, p.Last(), false)
	endLocks(ch, rules.Removal{Place: p})
	ch.Entry.Details.Note = "set aside from the user's Shared folder for a save; the file itself stays"
	return nil
}

// savesAsDocument reports whether a file can be set aside and taken up again. A file that is temporary only by its folder can.
func savesAsDocument(ch *txn.Change, n *tree.Node) bool {
	return !n.IsFolder && (n.CountsAsDocument(ch.Now) || paths.KindOf(n.Name, false) == paths.Ordinary)
}

// setsAside reports whether a move gives a document a backup name: a temporary one, or one beside it that is related to its own.
func setsAside(ch *txn.Change, n *tree.Node, target *rules.Target) bool {
	toTemporary := paths.KindOf(target.Name, false) == paths.Temporary || target.Kind == paths.Temporary && !n.Temporary
	toRelated := target.Parent().ID == n.ParentID && paths.IsRelated(target.Name, n.Name)
	return target.TreeID() == n.TreeID && (toTemporary && savesAsDocument(ch, n) || toRelated && !n.IsFolder && !n.IsScratch())
}

type freedName struct {
	FileID   uuid.UUID
	SetAside bool
	Recent   bool
	Label    int16
	At       time.Time
	// WasBackup is true if the file had only come to this name by being set aside from another.
	WasBackup bool
}

// saveBegan is the earliest time at which a step of the present save can have been taken.
// The window runs to the start of the request: a slow upload is still the same save.
func saveBegan(ch *txn.Change) time.Time {
	window := lookup.SaveWindow(ch.Caller)
	if !ch.Op.Began.IsZero() {
		window += time.Since(ch.Op.Began)
	}
	return ch.Now.Add(-window)
}

// queueFreedNames reads what the caller has had at a target's name, latest first.
func queueFreedNames(ch *txn.Change, target *rules.Target) *[]freedName {
	freed := new([]freedName)
	if !target.SkipFreedNames && !target.Parent().IsPrivateRoot() {
		txn.Gather(ch.Queue(`SELECT file_id, set_aside, vacated_at > $4, (SELECT classification FROM files WHERE id = file_id), vacated_at,
				EXISTS (SELECT FROM vacancies earlier WHERE earlier.file_id = v.file_id AND earlier.set_aside AND earlier.vacated_at > $4 AND earlier.vacated_at < v.vacated_at)
			FROM vacancies v WHERE parent_id = $1 AND name_key = $2 AND user_id = $3 ORDER BY vacated_at DESC`,
			target.Parent().ID, paths.Key(target.Name), ch.Caller.UserID, saveBegan(ch)), func(found []freedName) { *freed = found })
	}
	return freed
}

// consultFreedNames gives a target the label of what the caller last had there, and the original if they may continue it.
func consultFreedNames(ch *txn.Change, target *rules.Target, freed []freedName) error {
	for _, v := range freed {
		switch {
		case target.Occupant == nil && (v.SetAside || v.Recent):
			Suggest(target, policy.Level(v.Label))
		case !v.SetAside || !v.Recent:
		case target.Kind == paths.Temporary:
			Suggest(target, policy.Level(v.Label))
		default:
			// Another file took the name in the middle of the caller's save, and now gets the document's content.
			target.Label = max(target.Label, policy.Level(v.Label))
		}
	}
	if len(freed) == 0 || !freed[0].SetAside || !freed[0].Recent || target.Occupant != nil || target.ForFolder || freed[0].WasBackup {
		return nil
	}
	original, err := ch.ResolveLocked(ch.Caller, paths.Path{Area: paths.AnyID, ID: freed[0].FileID}, pathlock.Alter, tree.Detail{Checksums: true})
	if err == nil && original.Exists() && original.TreeID() == target.TreeID() && rules.MayMove(ch.Caller.Subject, rules.Removal{Place: original}, target).OK() {
		target.Original, target.SetAsideAt = original, freed[0].At
	}
	return err
}

// ContinuesOriginal reports whether a file that is moved to a target is new content for the document just set aside
// from there. If not it is a document of its own, as when two files swap names, and takes the name alone.
func ContinuesOriginal(ch *txn.Change, removal rules.Removal, target *rules.Target) (bool, error) {
	n, original := removal.Last(), target.Original
	if removal.InTrash() || original.Last().ID == n.ID || setsAside(ch, n, target) {
		return false, nil
	}
	var isNew bool
	switch extension := path.Ext(paths.Key(n.Name)); {
	case n.Temporary:
		isNew = n.Version == 1 || !n.CountsAsDocument(ch.Now)
	case paths.KindOf(n.Name, false) != paths.Ordinary: // a document that has been set aside itself
	case isDraftFor(ch, n, target):
		isNew = true
	case n.Version > 1:
	case original.InTrash(), paths.IsRelated(n.Name, target.Name), n.Created.After(target.SetAsideAt):
		isNew = true
	default:
		// Two files of one type that were both there before are taken for a swap.
		isNew = n.Created.After(saveBegan(ch)) && (extension == "" || extension != path.Ext(paths.Key(target.Name)))
	}
	if !isNew {
		return false, nil
	}
	err := ch.Scan(ch.Queue(`SELECT NOT EXISTS (SELECT FROM file_shares WHERE file_id = $1)`, n.ID), &isNew)
	return isNew, err
}

// isDraftFor reports whether a file was made beside the target, under a related name, within the present save.
func isDraftFor(ch *txn.Change, n *tree.Node, target *rules.Target) bool {
	return n.ParentID == target.Parent().ID && paths.IsRelated(n.Name, target.Name) && n.Created.After(saveBegan(ch))
}

// revive brings the original back to its name, to take some content. A backup name keeps a copy.
func revive(ch *txn.Change, target *rules.Target, ct Content) error {
	from, n := target.Original, target.Original.Last()
	if err := raise(ch, n, tree.Marking{Label: target.Label, Guess: target.Parent().Label}); err != nil {
		return err
	}
	wasTrashed, before := from.InTrash(), *n
	n.ParentID, n.Name, n.Deleted = target.Parent().ID, target.Name, time.Time{}
	if err := savePosition(ch, from, target); err != nil {
		return err
	}
	ch.Queue(`DELETE FROM vacancies WHERE file_id = $1`, n.ID)
	ch.EndLocks(n.LapsedLocks)
	ch.Entry.Details.Note = "continues the document that the user had just set aside from this name"
	if wasTrashed {
		ch.Account(n.TreeID, tree.Usage{Used: n.Size, Trash: -n.Size})
		ch.Journal(journal.Restored, &before, n, uuid.Nil)
	} else {
		ch.Journal(journal.Moved, &before, n, uuid.Nil)
		backupTarget := rules.TargetIn(from.Parent(), before.Name, false)
		backup := NewNode(ch, backupTarget, tree.Marking{Label: n.Label, Veil: n.Veil})
		if err := Clone(ch, n, backupTarget, backup, false); err != nil {
			return err
		}
		MarkLeftover(ch, backup.ID, n.ID)
		ch.TouchBeside(backup.ID)
		ch.Queue(`UPDATE locks SET file_id = $2 WHERE file_id = $1`, n.ID, backup.ID)
		n.Locks = nil
	}
	if ct.source != n.ID {
		// To the client this is a new resource, which starts without dead properties.
		ch.Queue(`UPDATE files SET properties = NULL WHERE id = $1 AND properties IS NOT NULL`, n.ID)
	}
	followName(ch, n, target)
	return nil
}
