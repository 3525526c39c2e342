package drive

import (
	"context"
	"math"

	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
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

// ErrTooManyEntries refuses a listing of infinite depth.
var ErrTooManyEntries = fault.New(fault.Denied, "this is too much to list at infinite depth; list it folder by folder")

type browser struct {
	d      *Drive
	c      *caller.Caller
	detail tree.Detail
	depth  Depth
	visit  tree.Visit
	count  int
}

// Stat describes what is at a path.
func (d *Drive) Stat(ctx context.Context, c *caller.Caller, path paths.Path) (entry tree.Entry, err error) {
	err = d.Browse(ctx, c, path, Itself, tree.Detail{}, func(_ []string, e *tree.Entry) error {
		entry = *e
		return nil
	})
	return entry, err
}

// Browse visits a path, and then what the caller sees below it, folders before their contents.
// If it fails, what was visited is incomplete and must not be passed on.
func (d *Drive) Browse(ctx context.Context, c *caller.Caller, path paths.Path, depth Depth, detail tree.Detail, visit tree.Visit) error {
	detail.Stamps = detail.Stamps && !path.Versions && path.Area != paths.Trash
	b := &browser{d: d, c: c, detail: detail, depth: depth, visit: visit}
	if path.IsVirtual() {
		return b.virtual(ctx, path)
	}
	p, earlier, err := d.reader.FindReadable(ctx, c, lookup.ActionList, path, detail, policy.Read)
	if err != nil {
		return err
	}
	if earlier != nil {
		return visit(nil, earlier.Entry(c, p, detail))
	}
	if err := visit(nil, p.Entry(c, detail)); err != nil {
		return err
	}
	return b.inside(ctx, p, nil)
}

func (b *browser) emit(names []string, e *tree.Entry) error {
	if b.count++; b.depth == Everything && b.count > b.d.reader.Limits.ListingEntries {
		return ErrTooManyEntries
	}
	return b.visit(names, e)
}

func (b *browser) inside(ctx context.Context, p *tree.Place, names []string) error {
	switch {
	case b.depth == Itself:
		return nil
	case p.Path.Versions && !p.Last().IsFolder:
		return b.versions(ctx, p)
	case p.Path.Versions && b.depth == Everything:
		return ErrTooManyEntries
	case p.Last().IsFolder:
		return b.folder(ctx, p, names)
	}
	return nil
}

// trash lists the trash a batch at a time, from one snapshot.
func (b *browser) trash(ctx context.Context, path paths.Path) error {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	// Folders wait until the connection is free again. The limit on a listing of infinite depth bounds them.
	var folders []*tree.Place
	err := pgx.BeginTxFunc(ctx, b.d.reader.Pool, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		return trashReader{tx, b.c, path}.each(ctx, b.detail, func(p *tree.Place) error {
			if p.Path = path.Child(p.ShownName); !b.c.May(policy.Read, p.LastFacts()).OK() {
				return nil
			}
			if b.depth == Everything && p.Last().IsFolder {
				folders = append(folders, p)
			}
			return b.emit([]string{p.ShownName}, p.Entry(b.c, b.detail))
		})
	})
	for _, p := range folders {
		if err == nil {
			err = b.folder(ctx, p, []string{p.ShownName})
		}
	}
	return err
}

func (b *browser) versions(ctx context.Context, file *tree.Place) error {
	ctx, cancel := lookup.ReadContext(ctx)
	defer cancel()
	versions, err := lookup.ReadVersions(ctx, b.d.reader.Pool, file.Last().ID, 1, math.MaxInt32, b.c.Ceiling(), math.MaxInt32)
	if err != nil {
		return err
	}
	for _, v := range versions {
		e := v.Entry(b.c, file, b.detail)
		if err := b.emit([]string{e.Name}, e); err != nil {
			return err
		}
	}
	return nil
}

// ErrNoneMatch is the failure of If-None-Match.
var ErrNoneMatch = rules.ErrNoneMatch

// CheckRead decides the conditions of a request that changes nothing.
func (d *Drive) CheckRead(ctx context.Context, c *caller.Caller, path paths.Path, conditions rules.Conditions) error {
	if conditions.If == nil && conditions.IfMatch == nil && conditions.IfNoneMatch == nil {
		return nil
	}
	r, err := d.reader.ResolveRequest(ctx, c, path, conditions, tree.Detail{Locks: true})
	if err != nil {
		return err
	}
	if p := r.Places[0]; path.IsVirtual() && allowVirtual(c) == nil || p.Allow(c, policy.Read) == nil {
		return r.CheckConditions()
	}
	return nil // the read itself says what is wrong, and records its refusal
}
