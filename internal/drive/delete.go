package drive

import (
	"cmp"
	"context"
	"errors"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/policy"
)

// Delete puts a file or folder in the trash.
func (d *Drive) Delete(ctx context.Context, c *caller.Caller, path paths.Path, conditions rules.Conditions) error {
	if conditions.KeepsCopies {
		if err := d.Offline.Deleting(ctx, c, path); err != nil {
			return err
		}
	}
	guard := deleteGuard{d: d, user: c.UserID}
	err := d.writer.Run(ctx, c, &txn.Op{Action: actionDelete, Paths: []paths.Path{path}, Conditions: conditions, Apply: func(ch *txn.Change) error {
		p := ch.Places[0]
		if err := p.CheckChangeable(); err != nil {
			return err
		}
		guard.file = p.Last().ID
		return d.delete(ch, p)
	}})
	if errors.Is(err, errGuarded) {
		_ = guard.standFor(ctx, guardAfterRefusal) // failing that, it stands for longer
	}
	return err
}

func (d *Drive) delete(ch *txn.Change, p *tree.Place) error {
	n := p.Last()
	if p.IsSharedEntry() && !n.IsFolder {
		if err := cmp.Or(p.AllowOnLast(ch.Caller, policy.Write), ch.CheckConditions(), ch.Pass(p.LocksOnLast()), d.checkGuard(ch, p)); err != nil {
			return err
		}
		return edit.SetAsideSharedEntry(ch, p)
	}
	removal, err := edit.RemovalOf(ch, p)
	if err != nil {
		return err
	}
	if err := p.Refusal(rules.MayDelete(ch.Caller.Subject, removal)); err != nil {
		return err
	}
	if err := cmp.Or(ch.CheckConditions(removal.Locks...), ch.PassRemoval(removal)); err != nil {
		return err
	}
	if err := d.checkGuard(ch, p); err != nil {
		return err
	}
	return edit.Delete(ch, removal)
}
