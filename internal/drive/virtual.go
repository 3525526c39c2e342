package drive

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/policy"
)

// virtualFolder is what Shared, Spaces or Favorites holds.
type virtualFolder struct {
	// places and entries run side by side.
	places  []*tree.Place
	entries []*tree.Entry
	// private holds the caller's temporary files, which Shared lists unless their names are taken.
	private *tree.Place
	taken   map[string]bool
}

// virtual lists a folder that no row stands for. Its quota is that of the caller's home.
func (b *browser) virtual(ctx context.Context, path paths.Path) error {
	own, err := b.d.reader.Find(ctx, b.c, lookup.ActionList, paths.Path{Area: paths.Home, Versions: path.Versions}, b.detail, func(*tree.Place) error {
		return fault.Refusal(b.c.Holds(policy.FilesRead, true), "")
	})
	switch {
	case err != nil:
		return err
	case b.depth == Everything && (path.Area == paths.Top || path.Versions):
		return ErrTooManyEntries
	case path.Area == paths.Top:
		return b.top(ctx, path, own)
	}
	entry, folder, err := b.readVirtual(ctx, path, own, b.depth != Itself)
	if err != nil {
		return err
	}
	switch err := b.visit(nil, entry); {
	case err != nil || b.depth == Itself:
		return err
	case path.Area == paths.Trash:
		return b.trash(ctx, path)
	}
	return b.entries(ctx, folder)
}

// top's ETag follows Home, Shared and Spaces.
func (b *browser) top(ctx context.Context, path paths.Path, own *tree.Place) error {
	entry := tree.VirtualEntry("", quotaOf(own))
	var entries []*tree.Entry
	if own.Reached() {
		entries = append(entries, own.Entry(b.c, b.detail))
	}
	for _, area := range path.Areas()[1:] {
		e, _, err := b.readVirtual(ctx, paths.Path{Area: area, Versions: path.Versions}, own, false)
		if err != nil {
			return err
		}
		entries = append(entries, e)
	}
	if path.Versions {
		entry.Name = paths.VersionsName
	} else {
		entries = append(entries, tree.VirtualEntry(paths.VersionsName, quotaOf(own)))
	}
	if err := b.stampVirtual(ctx, path, entry, entries); err != nil {
		return err
	}
	if err := b.visit(nil, entry); err != nil || b.depth == Itself {
		return err
	}
	for _, e := range entries {
		if err := b.emit([]string{e.Name}, e); err != nil {
			return err
		}
	}
	return nil
}

func quotaOf(home *tree.Place) *tree.Quota {
	if !home.Reached() {
		return nil
	}
	return home.Last().Quota
}

// readVirtual describes an entry of the top folder. It reads what is in it only if that is to be listed, or gives the ETag.
func (b *browser) readVirtual(ctx context.Context, path paths.Path, own *tree.Place, listed bool) (*tree.Entry, *virtualFolder, error) {
	entry := tree.VirtualEntry(path.Area.String(), quotaOf(own))
	stamped := b.detail.Stamps && (path.Area == paths.Shared || path.Area == paths.Spaces)
	if path.Area == paths.Trash || !listed && !stamped {
		return entry, nil, nil
	}
	folder, err := b.readEntries(ctx, path)
	if err != nil || !stamped {
		return entry, folder, err
	}
	entries := folder.entries
	if folder.private != nil && folder.private.Reached() {
		entries = append(slices.Clip(entries), folder.private.Entry(b.c, b.detail))
	}
	return entry, folder, b.stampVirtual(ctx, path, entry, entries)
}

func (b *browser) readEntries(ctx context.Context, path paths.Path) (*virtualFolder, error) {
	chains, err := b.d.reader.ChainsFrom(ctx, b.c, lookup.RootsOf(b.c, path.Area, nil), b.detail)
	if err != nil {
		return nil, err
	}
	folder := &virtualFolder{taken: map[string]bool{}}
	for _, p := range tree.EntriesOf(b.c, path, chains) {
		folder.taken[paths.Key(p.ShownName)] = true
		if p.Path = path.Child(p.ShownName); !p.SetAside && b.c.May(policy.Read, p.LastFacts()).OK() {
			folder.places, folder.entries = append(folder.places, p), append(folder.entries, p.Entry(b.c, b.detail))
		}
	}
	if i := slices.IndexFunc(chains, func(chain *tree.AncestorChain) bool { return chain.NamesUsed == 0 }); i >= 0 && !path.Versions {
		folder.private = tree.PlaceOf(b.c, path, chains[i])
		folder.private.Path = path.Child("") // its children can be written, although Shared cannot
	}
	return folder, nil
}

// stampVirtual gives a virtual folder its ETag and, since an entry that has gone leaves no time, the time at which that ETag was first seen.
func (b *browser) stampVirtual(ctx context.Context, path paths.Path, folder *tree.Entry, entries []*tree.Entry) error {
	if !b.detail.Stamps {
		return nil
	}
	folder.TagBy(b.c, entries)
	ctx, cancel := lookup.ReadContext(ctx)
	defer cancel()
	var batch pgx.Batch
	batch.Queue(db.CommitWithoutWaiting)
	batch.Queue(`WITH known AS (SELECT changed_at FROM virtual_folder_times WHERE (credential_id, path, etag) = ($1, $2, $3)),
		noted AS (INSERT INTO virtual_folder_times AS t SELECT $1, $2, $3 WHERE NOT EXISTS (SELECT FROM known)
			ON CONFLICT (credential_id, path) DO UPDATE SET etag = $3, changed_at = CASE WHEN t.etag = $3 THEN t.changed_at ELSE now() END
			RETURNING changed_at)
		SELECT * FROM known UNION ALL SELECT * FROM noted`, b.c.CredentialID(), path.String(), folder.ETag()).
		QueryRow(func(row pgx.Row) error { return row.Scan(&folder.Modified) })
	return b.d.reader.Pool.SendBatch(ctx, &batch).Close()
}

// entries lists Shared, Spaces or Favorites.
func (b *browser) entries(ctx context.Context, folder *virtualFolder) error {
	for i, p := range folder.places {
		if err := b.emit([]string{p.ShownName}, folder.entries[i]); err != nil {
			return err
		}
		if b.depth == Everything {
			if err := b.inside(ctx, p, []string{p.ShownName}); err != nil {
				return err
			}
		}
	}
	if folder.private == nil {
		return nil
	}
	private := *b
	private.visit = func(names []string, e *tree.Entry) error {
		if folder.taken[paths.Key(names[0])] {
			return nil
		}
		return b.visit(names, e)
	}
	return private.folder(ctx, folder.private, nil)
}
