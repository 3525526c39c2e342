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
	return path.area == home && len(path.names) > 0 && !detail.Locks && !detail.Quota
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
	var shape uuid.UUID
	run := func(w *walk) error {
		w.column(`(SELECT shape FROM trees WHERE id = `+w.arg(c.UserID, "uuid")+`)`, &shape)
		var batch pgx.Batch
		w.queue(&batch, c)
		return d.pool.SendBatch(ctx, &batch).Close()
	}
	key, depth := wayKey{c.UserID, path.folder().String()}, len(path.names)
	if known, ok := d.familiar.wayTo(key); ok {
		folder := known.steps[depth-1].id
		w := newLastStep(c, folder, nameKey(path.names[depth-1]), detail)
		if err := run(w); err != nil {
			return nil, err
		}
		if t := w.trails[0]; shape == known.shape {
			found := t.steps[0].node
			if t.steps = slices.Clip(known.steps); found.id != folder {
				t.steps = append(t.steps, step{found, int32(depth)})
			}
			return w, nil
		}
	}
	w := newHomeWalk(c, path.keys(), detail)
	if err := run(w); err != nil {
		return nil, err
	}
	if steps := w.trails[0].steps; len(steps) >= depth && steps[depth-1].isFolder {
		d.familiar.remember(key, way{shape, slices.Clone(steps[:depth])})
	}
	return w, nil
}

// newLastStep reads one name in a folder. If there is none it gives the folder, so that there is a row for the shape.
func newLastStep(c *caller.Caller, folder uuid.UUID, key string, detail Detail) *walk {
	w := &walk{trails: []*trail{{start: start{id: c.UserID}}}}
	detail.Role = false
	id := w.arg(folder, "uuid")
	w.add(`WITH w AS (SELECT 0 AS step, `, detail.carried(), ` FROM files WHERE id = coalesce(
		(SELECT id FROM files WHERE parent_id = `, id, ` AND name_key = `, w.arg(key, "text"), ` AND deleted_at IS NULL), `, id, `))`)
	w.selectNode(c, detail, "true")
	return w
}
