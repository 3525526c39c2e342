package edit

import (
	"github.com/jackc/pgx/v5"

	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// PrepareTarget finds all that bears on what is put in a target: its least label, and the document
// that it continues, if the caller is in the middle of a save. It can be called again.
func PrepareTarget(ch *txn.Change, target *rules.Target) error {
	if target.Prepared {
		return nil
	}
	target.Prepared = true
	target.Label = max(target.Label, markingOf(ch, target.Parent()).Label)
	freed := queueFreedNames(ch, target)
	// A document that is there stays one, whatever it is called, and keeps its own label.
	if target.Occupant == nil || target.Occupant.Last().Temporary {
		queueRememberedLabel(ch, target)
		if target.Kind == paths.Sidecar {
			queueSidecarsDocument(ch, target)
		} else {
			queueRelatives(ch, target)
		}
		if target.Kind == paths.Temporary {
			queueVeil(ch, target)
		}
	} else if paths.LooksLeftOver(target.Name) {
		queueRelatives(ch, target)
	}
	if err := ch.Send(); err != nil {
		return err
	}
	// Their raise would lock the neighbourhood that they are in now, and so miss what is made here.
	if err := requireLocksOn(ch, target.Departed); err != nil {
		return err
	}
	return consultFreedNames(ch, target, *freed)
}

// Suggest gives a target a label that only its name speaks for.
func Suggest(target *rules.Target, label policy.Level) {
	if target.Kind == paths.Temporary {
		// Editors use one temporary name for many documents, so it must not raise the next of them.
		target.Veil = max(target.Veil, label)
	} else {
		target.Guess = max(target.Guess, label)
	}
}

// queueSuggestion suggests the label that a query gives.
func queueSuggestion(target *rules.Target, query *pgx.QueuedQuery) {
	query.QueryRow(func(row pgx.Row) error {
		var label policy.Level
		err := row.Scan((*int16)(&label))
		Suggest(target, label)
		return err
	})
}

// markingAt is the least for a file that arrives in a target. What the folder's own guess adds is a guess too.
func markingAt(target *rules.Target) tree.Marking {
	return target.Join(tree.Marking{Guess: target.Parent().Label})
}

func markingOf(ch *txn.Change, n *tree.Node) tree.Marking {
	return n.MarkingFor(ch.Caller.UserID, ch.Now)
}

// documentFor returns the live file that content for this target belongs to, or nil if it is a new one.
func documentFor(ch *txn.Change, target *rules.Target, ct Content) (*tree.Node, error) {
	switch err := PrepareTarget(ch, target); {
	case err != nil:
		return nil, err
	case target.Original != nil:
		return target.Original.Last(), revive(ch, target, ct)
	case target.Occupant == nil:
		return nil, nil
	}
	n := target.Occupant.Last()
	if target.Occupant.SetAside {
		ch.Queue(`DELETE FROM vacancies WHERE file_id = $1 AND user_id = $2`, n.ID, ch.Caller.UserID)
	}
	return n, nil
}
