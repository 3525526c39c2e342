package drive

import (
	"context"
	"slices"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/policy"
)

// Depth is how far a listing goes.
type Depth int8

// The depths.
const (
	Itself Depth = iota
	Children
	Everything
)

// Visit receives the entries of a listing, each with the names that lead to it from the listed path.
// It runs while a query is open, so it must not wait for a client or keep its arguments.
type Visit func(names []string, e *Entry) error

// ErrTooManyEntries refuses a listing of infinite depth.
var ErrTooManyEntries = fault.New(fault.Denied, "this is too much to list at infinite depth; list it folder by folder")

type browser struct {
	d      *Drive
	c      *caller.Caller
	detail Detail
	depth  Depth
	visit  Visit
	count  int
}

// Stat describes what is at a path.
func (d *Drive) Stat(ctx context.Context, c *caller.Caller, path Path) (entry Entry, err error) {
	err = d.Browse(ctx, c, path, Itself, Detail{}, func(_ []string, e *Entry) error {
		entry = *e
		return nil
	})
	return entry, err
}

// Browse visits a path, and then what the caller sees below it, folders before their contents.
// If it fails, what was visited is incomplete and must not be passed on.
func (d *Drive) Browse(ctx context.Context, c *caller.Caller, path Path, depth Depth, detail Detail, visit Visit) error {
	b := &browser{d: d, c: c, detail: detail, depth: depth, visit: visit}
	if path.isVirtual() {
		return b.virtual(ctx, path)
	}
	p, earlier, err := d.findReadable(ctx, c, actionList, path, detail)
	if err != nil {
		return err
	}
	if earlier != nil {
		return visit(nil, earlier.entry(c, p, detail))
	}
	if err := visit(nil, p.entry(c, detail)); err != nil {
		return err
	}
	return b.inside(ctx, p, nil)
}

func (b *browser) emit(names []string, e *Entry) error {
	if b.count++; b.depth == Everything && b.count > b.d.limits.ListingEntries {
		return ErrTooManyEntries
	}
	return b.visit(names, e)
}

func (b *browser) inside(ctx context.Context, p *place, names []string) error {
	switch {
	case b.depth == Itself:
		return nil
	case p.path.versions && !p.last().isFolder:
		return b.versions(ctx, p)
	case p.path.versions && b.depth == Everything:
		return ErrTooManyEntries
	case p.last().isFolder:
		return b.folder(ctx, p, names)
	}
	return nil
}

// virtual lists a folder that no row stands for. Its quota is that of the caller's home.
func (b *browser) virtual(ctx context.Context, path Path) error {
	own, err := b.d.find(ctx, b.c, actionList, Path{area: home, versions: path.versions}, b.detail, func(*place) error {
		return fault.Refusal(b.c.Holds(policy.FilesRead, true), "")
	})
	if err != nil {
		return err
	}
	var quota *Quota
	if own.reached() {
		quota = own.last().quota
	}
	name := path.area.String()
	if path.area == top && path.versions {
		name = versionsName
	}
	switch err := b.visit(nil, virtualEntry(name, quota)); {
	case err != nil || b.depth == Itself:
		return err
	case b.depth == Everything && (path.area == top || path.versions):
		return ErrTooManyEntries
	case path.area == top:
		return b.top(path, own, quota)
	}
	return b.entries(ctx, path)
}

func (b *browser) top(path Path, own *place, quota *Quota) error {
	var entries []*Entry
	if own.reached() {
		entries = append(entries, own.entry(b.c, b.detail))
	}
	for _, a := range path.areas()[1:] {
		entries = append(entries, virtualEntry(a.String(), quota))
	}
	if !path.versions {
		entries = append(entries, virtualEntry(versionsName, quota))
	}
	for _, e := range entries {
		if err := b.emit([]string{e.Name}, e); err != nil {
			return err
		}
	}
	return nil
}

// entries lists Shared, Spaces, Favorites or Trash.
func (b *browser) entries(ctx context.Context, path Path) error {
	trails, err := b.d.trailsFrom(ctx, b.c, startsOf(b.c, path.area, nil), b.detail)
	if err != nil {
		return err
	}
	taken := map[string]bool{}
	for _, p := range entriesOf(b.c, path, trails) {
		taken[nameKey(p.shown)] = true
		if p.path = path.child(p.shown); p.vacated || !b.c.May(policy.Read, p.lastFacts()).OK() {
			continue
		}
		if err := b.emit([]string{p.shown}, p.entry(b.c, b.detail)); err != nil {
			return err
		}
		if b.depth == Everything {
			if err := b.inside(ctx, p, []string{p.shown}); err != nil {
				return err
			}
		}
	}
	i := slices.IndexFunc(trails, func(t *trail) bool { return t.named == 0 })
	if i < 0 || path.versions {
		return nil
	}
	scratch := *b
	scratch.visit = func(names []string, e *Entry) error {
		if taken[nameKey(names[0])] {
			return nil
		}
		return b.visit(names, e)
	}
	root := placeOf(b.c, path, trails[i])
	root.path = path.child("") // its children can be written, although Shared cannot
	return scratch.folder(ctx, root, nil)
}
