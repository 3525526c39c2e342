package drive

import (
	"cmp"
	"context"
	"slices"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/policy"
)

// listingKey sorts folders first, and then by name.
type listingKey struct {
	IsFile bool
	Name   string
}

func keyOfFile(f File) listingKey { return listingKey{!f.IsFolder, nameKey(f.Name)} }

func (k listingKey) compare(other listingKey) int {
	switch {
	case k.IsFile == other.IsFile:
		return cmp.Compare(k.Name, other.Name)
	case k.IsFile:
		return 1
	}
	return -1
}

// Children lists a folder, /Shared, /Spaces or /Favorites a page at a time, without editors' temporary files.
func (d *Drive) Children(ctx context.Context, c *caller.Caller, path Path, request page.Request) (page.Of[File], error) {
	after, err := page.After[listingKey](request)
	if err != nil {
		return page.Of[File]{}, err
	}
	var files []File
	switch {
	case path.versions || path.area == top || path.area == trash:
		err = fault.InField("path", "give a folder in /Home, /Shared, /Spaces or /Favorites")
	case path.isVirtual():
		files, err = d.virtualChildren(ctx, c, path, after)
	default:
		files, err = d.folderChildren(ctx, c, path, after, request.Size()+1)
	}
	return page.Cut(request, files, keyOfFile), err
}

func (d *Drive) folderChildren(ctx context.Context, c *caller.Caller, path Path, after listingKey, limit int) ([]File, error) {
	p, err := d.find(ctx, c, actionList, path, fileDetail(), func(p *place) error { return p.allow(c, policy.Read) })
	if err != nil {
		return nil, err
	}
	if !p.last().isFolder {
		return nil, fault.InField("path", "this is a file, not a folder")
	}
	folder, err := d.filesAt(ctx, c, []*place{p})
	if err != nil {
		return nil, err
	}
	q, detail := &selection{}, fileDetail()
	detail.Role = true
	q.add(`WITH w AS (SELECT `, nodeColumns, ` FROM files WHERE parent_id = `, q.arg(p.last().id, "uuid"), ` AND deleted_at IS NULL AND NOT temporary
		AND classification <= `, q.arg(int16(c.Ceiling()), "int2"), ` AND (NOT is_folder, name_key) > (`, q.arg(after.IsFile, "bool"), `, `,
		q.arg(after.Name, "text"), `) ORDER BY NOT is_folder, name_key LIMIT `, q.arg(limit, "int8"), `)`)
	q.selectNode(c, detail, "true")
	q.add(" FROM w")
	rows, err := d.pool.Query(ctx, q.String(), q.args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var files []File
	for around := p.surroundings(); rows.Next(); {
		q.node = node{}
		if err := rows.Scan(q.targets...); err != nil {
			return nil, err
		}
		if own := around.enter(&q.node); c.Sees(own.facts) {
			f := fileOf(c, &q.node, own)
			f.Path = folder[0].Path + "/" + f.Name
			files = append(files, f)
		}
	}
	return files, rows.Err()
}

func (d *Drive) virtualChildren(ctx context.Context, c *caller.Caller, path Path, after listingKey) ([]File, error) {
	trails, err := d.trailsFrom(ctx, c, startsOf(c, path.area, nil), fileDetail())
	if err != nil {
		return nil, err
	}
	var places []*place
	var names []string
	for _, p := range entriesOf(c, path, trails) {
		if p.allowOnLast(c, policy.Read) != nil {
			continue
		}
		if p.path = path.child(p.shown); path.area == favorites {
			p.path = ByID(p.id) // shown with the path at which it can be changed
		}
		places, names = append(places, p), append(names, p.shown)
	}
	files, err := d.filesAt(ctx, c, places)
	for i := range files {
		files[i].Name = names[i]
	}
	files = slices.DeleteFunc(files, func(f File) bool { return keyOfFile(f).compare(after) <= 0 })
	slices.SortFunc(files, func(a, b File) int { return keyOfFile(a).compare(keyOfFile(b)) })
	return files, err
}
