// Package lookup reads the drive from the database, with no lock. One query, the [Walk], resolves every path.
package lookup

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/internal/tenancy"
	"simpan/policy"
)

// ActionList is recorded only when it is refused, or in super-administrator mode.
const ActionList audit.Action = "FILE_LIST"

// Reader makes the look-ups that need no transaction, and holds what all parts of the drive work with.
type Reader struct {
	Pool *pgxpool.Pool
	// Spare keeps the list of operations, which a change writes while it holds a connection of Pool.
	Spare    *pgxpool.Pool
	Recorder *audit.Recorder
	Tenants  *tenancy.Loader
	Limits   config.Limits
}

// readTimeout is how long a look-up waits for a stalled database.
const readTimeout = 30 * time.Second

// ReadContext outlives the client, because cancelling a query would cost its connection.
func ReadContext(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), readTimeout)
}

// withCurrentFacts runs a read that reports the access epoch it saw, and repeats it with fresh facts if the
// caller's were of another. This is what makes a revoked right go at once, with no query of its own.
func withCurrentFacts(ctx context.Context, c *caller.Caller, read func() (epoch int64, err error)) error {
	epoch, err := read()
	had := c.Epoch()
	if err != nil || epoch == had {
		return err
	}
	if err := c.Refresh(ctx); err != nil || c.Epoch() == had {
		return err
	}
	_, err = read()
	return err
}

// Resolve looks up paths in one round trip, outside any transaction.
func (r *Reader) Resolve(ctx context.Context, c *caller.Caller, detail tree.Detail, list ...paths.Path) (places []*tree.Place, err error) {
	ctx, cancel := ReadContext(ctx)
	defer cancel()
	places = make([]*tree.Place, len(list))
	err = withCurrentFacts(ctx, c, func() (epoch int64, err error) {
		var batch pgx.Batch
		found := QueueEach(&batch, c, list, detail)
		if batch.Len() > 0 {
			if err := r.Pool.SendBatch(ctx, &batch).Close(); err != nil {
				return 0, err
			}
		}
		places, epoch = found()
		return epoch, nil
	})
	return places, err
}

// ReadVirtual is Resolve for Shared, Spaces or Favorites, with what is in it whether or not it gets an ETag.
func (r *Reader) ReadVirtual(ctx context.Context, c *caller.Caller, path paths.Path, detail tree.Detail) (*tree.Place, error) {
	chains, err := r.ChainsFrom(ctx, c, RootsOf(c, path.Area, nil), detail)
	if err != nil {
		return nil, err
	}
	return tree.VirtualPlace(c, path, chains, detail), nil
}

// SendWithoutWaiting commits notes that every node must see at once, but that need not wait for the disk.
func (r *Reader) SendWithoutWaiting(ctx context.Context, queue func(*pgx.Batch)) error {
	ctx, cancel := ReadContext(ctx)
	defer cancel()
	return r.sendNotes(ctx, queue)
}

// SendManyWithoutWaiting is for notes whose work grows with a folder. They get as long as its listing does.
func (r *Reader) SendManyWithoutWaiting(ctx context.Context, queue func(*pgx.Batch)) error {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	return r.sendNotes(ctx, queue)
}

func (r *Reader) sendNotes(ctx context.Context, queue func(*pgx.Batch)) error {
	var batch pgx.Batch
	batch.Queue(db.CommitWithoutWaiting)
	queue(&batch)
	return r.Pool.SendBatch(ctx, &batch).Close()
}

// ChainsFrom walks up from many roots at once.
func (r *Reader) ChainsFrom(ctx context.Context, c *caller.Caller, from Roots, detail tree.Detail) (chains []*tree.AncestorChain, err error) {
	ctx, cancel := ReadContext(ctx)
	defer cancel()
	err = withCurrentFacts(ctx, c, func() (int64, error) {
		var batch pgx.Batch
		w := NewWalk(c, from, []string{}, detail)
		w.Queue(&batch, c)
		err := r.Pool.SendBatch(ctx, &batch).Close()
		chains = w.Chains
		return w.epoch, err
	})
	return chains, err
}

// Find resolves a path for a read, and records the refusal if check gives one.
func (r *Reader) Find(ctx context.Context, c *caller.Caller, action audit.Action, path paths.Path, detail tree.Detail, check func(*tree.Place) error) (*tree.Place, error) {
	places, err := r.Resolve(ctx, c, detail, path)
	if err != nil {
		return nil, err
	}
	p := places[0]
	if err := check(p); err != nil {
		return nil, r.Recorder.Refused(ctx, EntryAbout(c, action, p), err)
	}
	if action == ActionList && p.Reached() && c.Overrides(p.LastFacts()) {
		return p, r.Recorder.Later(EntryAbout(c, action, p))
	}
	return p, nil
}

// FindFor is Find for a node that the caller needs one right on.
func (r *Reader) FindFor(ctx context.Context, c *caller.Caller, action audit.Action, path paths.Path, detail tree.Detail, need policy.Action) (*tree.Place, error) {
	return r.Find(ctx, c, action, path, detail, func(p *tree.Place) error { return p.Allow(c, need) })
}

// ResolveRequest looks up what the checks on a request need, outside any transaction.
func (r *Reader) ResolveRequest(ctx context.Context, c *caller.Caller, path paths.Path, conditions rules.Conditions, detail tree.Detail) (*rules.Request, error) {
	detail.Stamps = conditions.ComparesVersions()
	places, err := r.Resolve(ctx, c, detail, append([]paths.Path{path}, conditions.TaggedPaths()...)...)
	return &rules.Request{Limits: r.Limits, Caller: c, Conditions: conditions, Places: places[:1], Tagged: places[1:]}, err
}
