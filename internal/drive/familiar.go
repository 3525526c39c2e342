package drive

import (
	"context"
	"slices"
	"sync"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
)

const maxFamiliarNodes = 50_000

// familiarFolders keeps the way to the folders that users read from in their own homes, so that a deep path
// costs no more than a short one. A trigger gives a tree a new shape whenever one of its folders changes,
// and a way is used only if the same query that reads the file finds the shape unchanged.
type familiarFolders struct {
	mu    sync.RWMutex
	ways  map[wayKey]way
	nodes int
}

type wayKey struct {
	home uuid.UUID
	path string
}

// way is shared between requests, which must not change its nodes.
type way struct {
	shape uuid.UUID
	steps []step
}

// isFamiliarKind reports whether a read needs nothing of the folders above but their own rows.
func isFamiliarKind(path Path, detail Detail) bool {
	return path.area == home && len(path.names) > 0 && !detail.Locks && !detail.Quota && !detail.extra
}

func (f *familiarFolders) wayTo(key wayKey) (way, bool) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	w, ok := f.ways[key]
	return w, ok
}

func (f *familiarFolders) remember(key wayKey, w way) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.nodes += len(w.steps) - len(f.ways[key].steps); f.ways == nil || f.nodes > maxFamiliarNodes {
		f.ways, f.nodes = map[wayKey]way{}, len(w.steps)
	}
	f.ways[key] = w
}

// resolveInHome is resolve for a read of the familiar kind.
func (d *Drive) resolveInHome(ctx context.Context, c *caller.Caller, path Path, detail Detail) (p *place, err error) {
	ctx, cancel := forReading(ctx)
	defer cancel()
	err = current(ctx, c, func() (int64, error) {
		w, err := d.walkHome(ctx, c, path, detail)
		if err != nil {
			return 0, err
		}
		p = lookup{path, w}.place(c)
		return w.epoch, nil
	})
	return p, err
}

func (d *Drive) walkHome(ctx context.Context, c *caller.Caller, path Path, detail Detail) (*walk, error) {
	key, depth := wayKey{c.UserID, path.folder().String()}, len(path.names)
	if known, ok := d.familiar.wayTo(key); ok {
		last := &lastStep{tenant: c.Tenant.ID, tree: c.UserID, folder: known.steps[depth-1].id, key: nameKey(path.names[depth-1]), detail: detail}
		if err := d.lastSteps.travel(last, func(steps []*lastStep) error { return d.takeLastSteps(ctx, steps) }); err != nil {
			return nil, err
		}
		if last.shape == known.shape {
			t := &trail{start: start{id: c.UserID}, steps: slices.Clip(known.steps)}
			if last.found.id != uuid.Nil {
				t.steps = append(t.steps, step{&last.found, int32(depth)})
			}
			return &walk{epoch: last.epoch, trails: []*trail{t}}, nil
		}
	}
	var shape uuid.UUID
	var batch pgx.Batch
	w := newHomeWalk(c, path.keys(), detail)
	w.column(`(SELECT shape FROM trees WHERE id = `+w.arg(c.UserID, "uuid")+`)`, &shape)
	w.queue(&batch, c)
	if err := d.pool.SendBatch(ctx, &batch).Close(); err != nil {
		return nil, err
	}
	if steps := w.trails[0].steps; len(steps) >= depth && steps[depth-1].isFolder {
		d.familiar.remember(key, way{shape, slices.Clone(steps[:depth])})
	}
	return w, nil
}
