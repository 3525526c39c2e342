package drive

import (
	"cmp"
	"context"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/edit"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/offline"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

// CreateFolder makes a folder.
func (d *Drive) CreateFolder(ctx context.Context, c *caller.Caller, path paths.Path, conditions rules.Conditions) (made Stored, err error) {
	// rclone asks for the folder before every upload, so "it exists" takes no lock and leaves no record.
	r, err := d.reader.ResolveRequest(ctx, c, path, conditions, tree.Detail{})
	if err != nil {
		return made, err
	}
	if err := r.CheckNameIsFree(); fault.Is(err, fault.NotAllowed) {
		return made, err
	}
	err = d.writer.Run(ctx, c, &txn.Op{Action: actionCreateFolder, Paths: []paths.Path{path}, Conditions: conditions, Expected: r.Places,
		Apply: func(ch *txn.Change) error { return createFolder(ch, &made) }})
	return made, err
}

func createFolder(ch *txn.Change, made *Stored) error {
	if err := ch.CheckNameIsFree(); err != nil {
		return err
	}
	target, err := ch.TargetAt(ch.Places[0], true)
	if err != nil {
		return err
	}
	if err := cmp.Or(ch.CheckConditions(), ch.PassTarget(target)); err != nil {
		return err
	}
	if err := edit.PrepareTarget(ch, target); err != nil {
		return err
	}
	n := edit.NewNode(ch, target, tree.Marking{})
	if err := ch.CheckCleared(n.Level()); err != nil {
		return err
	}
	edit.InsertNode(ch, target, n)
	if ch.Conditions.KeepsCopies {
		offline.Arrived(ch, n)
	}
	ch.SetSubject(n)
	*made = Stored{ID: n.ID, Created: true}
	return nil
}
