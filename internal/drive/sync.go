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

// ListForSync is Browse of a folder's children, for a client that keeps a copy of each that it may download.
// startsRun is true for the first listing of a sync.
func (d *Drive) ListForSync(ctx context.Context, c *caller.Caller, path paths.Path, detail tree.Detail, startsRun bool, visit tree.Visit) error {
	l := offline.Listing{Keys: map[uuid.UUID]string{}, StartsRun: startsRun}
	err := d.Browse(ctx, c, path, Children, detail.With(AbilitiesDetail()), func(names []string, e *tree.Entry) error {
		switch {
		case len(names) == 0 && e.IsFolder:
			l.Folder = StableID(c, e)
		case len(names) > 0 && e.ID != uuid.Nil && AbilitiesOn(c, e).Download:
			l.Keys[e.ID] = paths.Key(e.Name)
		}
		return visit(names, e)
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
