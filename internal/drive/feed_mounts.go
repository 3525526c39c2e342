package drive

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/policy"
)

// feed is one reading of the journal for a caller, in one snapshot.
//
// It keeps a position for each mount: the home, each space and each entry of /Shared, or the one folder asked for.
// Within a tree id order is commit order, so a position misses nothing and waits for no other transaction.
// Access that comes and goes without a row of the journal shows as a difference in the mounts.
type feed struct {
	d      *Drive
	c      *caller.Caller
	path   Path
	detail Detail
	deep   bool

	ctx         context.Context
	tx          pgx.Tx
	now, pruned time.Time
	// scope is what a cursor is bound to, and prefix the path that all names are below.
	scope, prefix string
	// present is the mounts that the caller has now.
	present []*mount
	// heads is the newest row of each of their trees.
	heads map[uuid.UUID]int64
	progress
	sheet
}

// mount is a node through which the caller reaches all that is below it.
type mount struct {
	ID       uuid.UUID `json:"i"`
	Tree     uuid.UUID `json:"t"`
	Names    []string  `json:"n,omitempty"`
	IsFolder bool      `json:"f,omitempty"`
	// Added is when the feed took it up, in microseconds.
	Added int64 `json:"a"`

	// at is the last row of the journal that has been told.
	at int64
	// place and granted are of the present: where it is, and since when a share has given access to it without a break.
	place   *place
	granted time.Time
}

// follow reads on from a cursor, and returns the next.
func (f *feed) follow(ctx context.Context, cursor string, read func(fromNow bool) error) (string, error) {
	if err := f.admit(ctx); err != nil {
		return "", err
	}
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	f.ctx = ctx
	err := pgx.BeginTxFunc(ctx, f.d.pool, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		f.tx = tx
		if err := f.findMounts(); err != nil {
			return err
		}
		if err := f.findHeads(); err != nil {
			return err
		}
		if cursor != "" && cursor != latestCursor {
			if err := f.resume(cursor); err != nil {
				return err
			}
		}
		return read(cursor == latestCursor)
	})
	if err != nil {
		return "", err
	}
	return f.cursor()
}

// admit brings the caller's facts up to date, and records a refusal.
func (f *feed) admit(ctx context.Context) error {
	if !f.path.isFollowed() {
		return ErrNoFeed
	}
	path, check := f.path, func(p *place) error { return p.allow(f.c, policy.Read) }
	if path.isVirtual() {
		path, check = Path{area: home}, func(*place) error { return fault.Refusal(f.c.Holds(policy.FilesRead, true), "") }
	}
	_, err := f.d.find(ctx, f.c, actionList, path, Detail{}, check)
	return err
}

func (f *feed) findMounts() error {
	var batch pgx.Batch
	batch.Queue(`SELECT clock_timestamp(), `+prunedBefore+`,
		(SELECT oid FROM pg_database WHERE datname = current_database()) || '/' || 'changes'::regclass::oid`, f.c.Tenant.ID).
		QueryRow(func(row pgx.Row) error { return row.Scan(&f.now, &f.pruned, &f.Database) })
	var folder lookup
	if !f.path.isVirtual() {
		folder = queueLookup(&batch, f.c, f.path, f.detail)
	} else if f.path.area == top {
		folder = queueLookup(&batch, f.c, Path{area: home}, f.detail)
	}
	var walks [spaces + 1]*walk
	for _, a := range []area{shared, spaces} {
		if f.path.isVirtual() && (f.path.area == top || f.path.area == a) {
			walks[a] = newWalk(f.c, startsOf(f.c, a, nil), []string{}, f.detail)
			walks[a].queue(&batch, f.c)
		}
	}
	if err := f.tx.SendBatch(f.ctx, &batch).Close(); err != nil {
		return err
	}
	f.Complete, f.Ceiling, f.scope = f.now.UnixMicro(), f.c.Ceiling(), f.path.String()
	if !f.path.isVirtual() {
		return f.mountFolder(folder.place(f.c))
	}
	if f.path.area == top {
		f.mount(folder.place(f.c), home.String())
	} else {
		f.prefix = f.path.String()
	}
	for a := shared; a <= spaces; a++ {
		if walks[a] != nil {
			f.mountEntries(a, walks[a].trails)
		}
	}
	return nil
}

func (f *feed) mountFolder(p *place) error {
	if err := p.allow(f.c, policy.Read); err != nil {
		return err
	}
	if !p.last().isFolder {
		return ErrNoFeed
	}
	f.scope, f.prefix = p.last().id.String(), p.String()
	f.mount(p)
	return nil
}

func (f *feed) mountEntries(a area, trails []*trail) {
	for _, p := range entriesOf(f.c, Path{area: a}, trails) {
		p.path, p.vacated = Path{area: a}.child(p.shown), false
		if f.path.area == top {
			f.mount(p, a.String(), p.shown)
		} else {
			f.mount(p, p.shown)
		}
	}
}

func (f *feed) mount(p *place, names ...string) {
	if p.allow(f.c, policy.Read) == nil {
		n := p.last()
		f.present = append(f.present, &mount{ID: n.id, Tree: n.treeID, Names: names, IsFolder: n.isFolder, Added: f.now.UnixMicro(), place: p})
	}
}

func (f *feed) findHeads() error {
	f.heads = map[uuid.UUID]int64{}
	var trees, shared, carried []uuid.UUID
	for _, m := range f.present {
		if _, known := f.heads[m.Tree]; !known {
			f.heads[m.Tree], trees = 0, append(trees, m.Tree)
		}
		inShare := false
		for _, n := range m.place.chain {
			if inShare && n.isFolder {
				carried = append(carried, n.id)
			}
			if n.granted > policy.NoRole && m.Tree != f.c.UserID {
				shared, inShare = append(shared, n.id), inShare || !n.isRoot()
			}
		}
	}
	var (
		batch   pgx.Batch
		id      uuid.UUID
		head    int64
		at      time.Time
		granted = map[uuid.UUID]time.Time{}
		moved   = map[uuid.UUID]time.Time{}
	)
	into := func(times map[uuid.UUID]time.Time) func(pgx.Rows) error {
		return func(rows pgx.Rows) error {
			_, err := pgx.ForEachRow(rows, []any{&id, (*zeronull.Timestamptz)(&at)}, func() error {
				times[id] = at
				return nil
			})
			return err
		}
	}
	batch.Queue(`SELECT tree, c.* FROM unnest($1::uuid[]) t (tree), LATERAL (
		(SELECT id, created_at FROM changes WHERE `+inTree+` ORDER BY owner_id DESC, id DESC LIMIT 1) UNION ALL
		(SELECT id, created_at FROM changes WHERE `+leftTree+` ORDER BY old_owner_id DESC, id DESC LIMIT 1)) c`, trees).Query(func(rows pgx.Rows) error {
		_, err := pgx.ForEachRow(rows, []any{&id, &head, &at}, func() error {
			if f.heads[id] = max(f.heads[id], head); head > f.Anchor.ID {
				f.Anchor = anchor{head, at.UnixMicro()}
			}
			return nil
		})
		return err
	})
	batch.Queue(`SELECT id, (
			SELECT min(greatest(created_at, (SELECT joined_at FROM group_users WHERE user_id = $3 AND group_id = grantee_id)))
			FROM file_shares WHERE file_id = s.id AND grantee_id = ANY ($2) AND `+unexpired+`)
		FROM unnest($1::uuid[]) s (id)`, shared, f.c.Grantees, f.c.UserID).Query(into(granted))
	if carried != nil {
		batch.Queue(`SELECT folder, (SELECT max(created_at) FROM changes
				WHERE file_id = folder AND is_folder AND old_name IS NOT NULL AND parent_id <> old_parent_id)
			FROM unnest($1::uuid[]) folder`, carried).Query(into(moved))
	}
	err := f.tx.SendBatch(f.ctx, &batch).Close()
	for _, m := range f.present {
		m.at, m.granted = f.heads[m.Tree], m.place.reachedSince(granted, moved)
	}
	return err
}

// reachedSince is the earliest time since which one share has covered the place without a break. A folder that has
// changed its parent may have been outside the shares above it until then. A membership covers the whole tree.
func (p *place) reachedSince(granted, moved map[uuid.UUID]time.Time) (earliest time.Time) {
	var arrived time.Time
	for _, n := range slices.Backward(p.chain) {
		if since, ok := granted[n.id]; ok {
			if !n.isRoot() && arrived.After(since) {
				since = arrived
			}
			if earliest.IsZero() || since.Before(earliest) {
				earliest = since
			}
		}
		if moved[n.id].After(arrived) {
			arrived = moved[n.id]
		}
	}
	return earliest
}

// compareMounts gives the cursor's mounts that the caller has had without a break their place, and returns the new ones.
func (f *feed) compareMounts() (added []*mount) {
	had := make(map[uuid.UUID]*mount, len(f.mounts))
	for _, m := range f.mounts {
		had[m.ID] = m
	}
	for _, now := range f.present {
		if m := had[now.ID]; m != nil && m.Tree == now.Tree && slices.Equal(m.Names, now.Names) && now.granted.UnixMicro() <= m.Added {
			m.place = now.place
		} else {
			added = append(added, now)
		}
	}
	return added
}
