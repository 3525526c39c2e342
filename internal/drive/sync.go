package drive

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/offline"
	"simpan/internal/drive/paths"
)

// AbilitiesDetail is what an entry needs for AbilitiesOn.
func AbilitiesDetail() tree.Detail { return tree.Detail{Identity: true, Role: true, Holds: true} }

// AbilitiesOn says what the caller's client may try on an entry.
func AbilitiesOn(c *caller.Caller, e *tree.Entry) Abilities { return rules.AbilitiesOn(c.Subject, e) }

// SyncOptions is how a sync client lists a folder.
type SyncOptions struct {
	Depth  Depth
	Detail tree.Detail
	// KeepsCopies is true for a client that keeps each child that it may download, and StartsRun for the first listing of a sync.
	KeepsCopies, StartsRun bool
}

// ListForSync is Browse with what the client may try on each entry. It notes the copies that the client will keep.
func (d *Drive) ListForSync(ctx context.Context, c *caller.Caller, path paths.Path, o SyncOptions, visit func([]string, *tree.Entry, Abilities) error) error {
	l := offline.Listing{Keys: map[uuid.UUID]string{}, StartsRun: o.StartsRun}
	err := d.Browse(ctx, c, path, o.Depth, o.Detail.With(AbilitiesDetail()), func(names []string, e *tree.Entry) error {
		can := AbilitiesOn(c, e)
		switch {
		case !o.KeepsCopies || o.Depth != Children:
		case len(names) == 0 && e.IsFolder:
			l.Folder = StableID(c, e)
		case len(names) > 0 && e.ID != uuid.Nil && can.Download:
			l.Keys[e.ID] = paths.Key(e.Name)
		}
		return visit(names, e, can)
	})
	if err != nil || l.Folder == uuid.Nil {
		return err
	}
	return d.Offline.Shown(ctx, c, l)
}

// StableID is an entry's id. A virtual folder gets one that is the caller's own.
func StableID(c *caller.Caller, e *tree.Entry) uuid.UUID {
	if e.ID == uuid.Nil {
		return uuid.NewSHA1(c.UserID, []byte(e.Name))
	}
	return e.ID
}

// DataFingerprint changes when the installation is restored. A sync client then keeps what the server has forgotten.
func (d *Drive) DataFingerprint(ctx context.Context) (fingerprint uuid.UUID, err error) {
	ctx, cancel := lookup.ReadContext(ctx)
	defer cancel()
	err = d.reader.Pool.QueryRow(ctx, `SELECT data_fingerprint FROM deployment WHERE only_row`).Scan(&fingerprint)
	return fingerprint, err
}
