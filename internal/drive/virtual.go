package drive

import (
	"context"

	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/policy"
)

func allowVirtual(c *caller.Caller) error { return fault.Refusal(c.Holds(policy.FilesRead, true), "") }

// virtual lists a folder that no row stands for. Its quota is that of the caller's home.
func (b *browser) virtual(ctx context.Context, path paths.Path) error {
	own, err := b.d.reader.Find(ctx, b.c, lookup.ActionList, paths.Path{Area: paths.Home, Versions: path.Versions}, b.detail, func(*tree.Place) error {
		return allowVirtual(b.c)
	})
	switch {
	case err != nil:
		return err
	case b.depth == Everything && (path.Area == paths.Top || path.Versions):
		return ErrTooManyEntries
	case path.Area == paths.Top:
		return b.top(ctx, path, own)
	}
	p := &tree.Place{Path: path}
	if path.Area != paths.Trash && (b.depth != Itself || b.detail.StampsVirtual(path)) {
		if p, err = b.d.reader.ReadVirtual(ctx, b.c, path, b.detail); err != nil {
			return err
		}
	}
	entries, err := b.describe(ctx, own, p)
	if err != nil {
		return err
	}
	switch err := b.visit(nil, entries[0]); {
	case err != nil || b.depth == Itself:
		return err
	case path.Area == paths.Trash:
		return b.trash(ctx, path)
	}
	return b.entries(ctx, p.Virtual)
}

func (b *browser) top(ctx context.Context, path paths.Path, own *tree.Place) error {
	places, err := b.d.reader.Resolve(ctx, b.c, b.detail, path)
	if err != nil {
		return err
	}
	if b.depth != Itself {
		places = append(places, areasOf(places[0], own)...)
	}
	entries, err := b.describe(ctx, own, places...)
	if err != nil {
		return err
	}
	err = b.visit(nil, entries[0])
	for i := 1; err == nil && i < len(entries); i++ {
		err = b.emit([]string{entries[i].Name}, entries[i])
	}
	return err
}

// areasOf lists the top folder. Its ETag must be no newer than its entries', so those that it was made from are the ones shown.
func areasOf(top, home *tree.Place) (areas []*tree.Place) {
	rest := top.Path.Areas()[1:]
	if top.Virtual != nil {
		areas, rest = top.Virtual.Entries, rest[2:]
	} else if home.Reached() {
		areas = append(areas, home)
	}
	for _, area := range rest {
		areas = append(areas, &tree.Place{Path: paths.Path{Area: area, Versions: top.Path.Versions}})
	}
	if !top.Path.Versions {
		areas = append(areas, &tree.Place{Path: paths.Path{Versions: true}})
	}
	return areas
}

func quotaOf(home *tree.Place) *tree.Quota {
	if !home.Reached() {
		return nil
	}
	return home.Last().Quota
}

// noteETag gives the time at which the credential $1 first saw the ETag $3 on the folder $2.
const noteETag = `WITH known AS (SELECT changed_at FROM virtual_folder_times WHERE (credential_id, path, etag) = ($1, $2, $3)),
	noted AS (INSERT INTO virtual_folder_times AS t SELECT $1, $2, $3 WHERE NOT EXISTS (SELECT FROM known)
		ON CONFLICT (credential_id, path) DO UPDATE SET etag = $3, changed_at = CASE WHEN t.etag = $3 THEN t.changed_at ELSE now() END
		RETURNING changed_at)
	SELECT * FROM known UNION ALL SELECT * FROM noted`

// describe gives the entries of places that may be virtual. Since what has gone from such a folder leaves no time, its time is that of its ETag.
func (b *browser) describe(ctx context.Context, home *tree.Place, places ...*tree.Place) ([]*tree.Entry, error) {
	entries := make([]*tree.Entry, len(places))
	for i, p := range places {
		if p.Path.IsVirtual() {
			entries[i] = p.VirtualEntry(quotaOf(home))
		} else {
			entries[i] = p.Entry(b.c, b.detail)
		}
	}
	if !entries[0].HasETag() {
		return entries, nil
	}
	return entries, b.d.reader.SendWithoutWaiting(ctx, func(batch *pgx.Batch) {
		for i, e := range entries {
			if places[i].Virtual != nil {
				batch.Queue(noteETag, b.c.CredentialID(), places[i].Path.String(), e.ETag()).QueryRow(func(row pgx.Row) error { return row.Scan(&e.Modified) })
			}
		}
	})
}

// entries lists Shared, Spaces or Favorites.
func (b *browser) entries(ctx context.Context, folder *tree.VirtualFolder) error {
	for _, p := range folder.Entries {
		if err := b.emit([]string{p.ShownName}, p.Entry(b.c, b.detail)); err != nil {
			return err
		}
		if b.depth == Everything {
			if err := b.inside(ctx, p, []string{p.ShownName}); err != nil {
				return err
			}
		}
	}
	if folder.Private == nil {
		return nil
	}
	private := *b
	private.visit = func(names []string, e *tree.Entry) error {
		if folder.Taken[paths.Key(names[0])] {
			return nil
		}
		return b.visit(names, e)
	}
	return private.folder(ctx, folder.Private, nil)
}
