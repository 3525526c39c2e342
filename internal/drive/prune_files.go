package drive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/policy"
)

const (
	temporaryDays = 1
	// prunedTogether is how many files share a commit, and so how long their tree's writers may wait.
	prunedTogether = 25
)

// retentionSQL is the minimum retention of file f at a label, as far as f itself tells. It only spares
// a transaction for what is plainly retained: the decision is made again under the tree's lock.
func retentionSQL(label string) string {
	return `greatest(f.retention_days, s.retention_days,
		(SELECT max(retention_days) FROM classifications WHERE tenant_id = $1 AND level <= ` + label + `))`
}

func (d *Drive) pruneTrash(ctx context.Context, c *caller.Caller) error {
	return pruner{d: d, c: c, area: trashedByID, action: actionPurge, prune: (*change).pruneFromTrash}.run(ctx, `
		SELECT f.id FROM trees t LEFT JOIN spaces s ON s.id = t.id, LATERAL (
			SELECT id, deleted_at, temporary, classification, retention_days FROM files
			WHERE owner_id = t.id AND deleted_at < now() - make_interval(days => least($2::int, $3::int)) OFFSET 0) f
		WHERE t.tenant_id = $1 AND deleted_at < now() - make_interval(days =>
			greatest(CASE WHEN temporary THEN $2 ELSE $3 END, `+retentionSQL("f.classification")+`))`,
		temporaryDays, c.Tenant.Settings.TrashDays)
}

func (t *change) pruneFromTrash(p *place) error {
	n, days := p.last(), t.c.Tenant.Settings.TrashDays
	if n.temporary {
		days = temporaryDays
	}
	if !policy.MayDestroy(n.deleted, days, t.now).OK() {
		return t.skip(nil)
	}
	t.entry.Details.Note = "its time in the trash was over"
	return t.destroy(n)
}

func (d *Drive) pruneVersions(ctx context.Context, c *caller.Caller) error {
	return pruner{d: d, c: c, area: anyByID, action: actionPurgeVersion, prune: (*change).pruneHistory}.run(ctx, `
		SELECT f.id FROM trees t LEFT JOIN spaces s ON s.id = t.id, LATERAL (
			SELECT id, retention_days FROM files WHERE owner_id = t.id AND version_number > 1 AND version_number > $2::int OFFSET 0) f
		WHERE t.tenant_id = $1 AND t.history_bytes > 0 AND EXISTS (
			SELECT FROM (SELECT superseded_at, classification FROM file_versions WHERE file_id = f.id ORDER BY version_number DESC OFFSET $2) v
			WHERE superseded_at < now() - make_interval(days => greatest($3::int, `+retentionSQL("v.classification")+`)))`,
		c.Tenant.Settings.VersionsKeep, c.Tenant.Settings.VersionsMinDays)
}

func (t *change) pruneHistory(p *place) error {
	s := t.c.Tenant.Settings
	days, err := t.retentionDays(p.last())
	if err != nil {
		return err
	}
	versions, err := t.versionsBetween(p.last().id, 1, math.MaxInt32)
	if err != nil {
		return err
	}
	var gone []int32
	for _, v := range versions[min(max(s.VersionsKeep, 1), len(versions)):] {
		if t.destroyVersion(p.last(), v, max(days, s.VersionsMinDays)) == nil {
			gone = append(gone, v.number)
		}
	}
	if gone == nil {
		return t.skip(nil)
	}
	t.entry.Details.Note = fmt.Sprint("pruned versions ", gone)
	return nil
}

// pruner makes one pass over one kind of thing in a tenant.
type pruner struct {
	d      *Drive
	c      *caller.Caller
	area   area
	action audit.Action
	// prune acts on a file that no hold covers. If policy refuses, it must have changed nothing.
	prune func(*change, *place) error
}

// run prunes the files that a query finds; its $1 is the tenant. The query runs once, and only its ids are kept.
func (r pruner) run(ctx context.Context, sql string, args ...any) error {
	rows, _ := r.d.pool.Query(ctx, sql, append([]any{r.c.Tenant.ID}, args...)...)
	ids, err := pgx.CollectRows(rows, pgx.RowTo[uuid.UUID])
	if err != nil {
		return err
	}
	var failure error // one bad file must not stop the rest
	for batch := range slices.Chunk(ids, pruneBatch) {
		byTree, err := r.unheld(ctx, batch)
		if err != nil {
			return err
		}
		for tree, ids := range byTree {
			for group := range slices.Chunk(ids, prunedTogether) {
				err := r.pruneGroup(ctx, tree, group)
				if ctx.Err() != nil || isOutage(err) {
					return errors.Join(err, ctx.Err())
				}
				failure = cmp.Or(failure, err)
			}
		}
	}
	return failure
}

func isOutage(err error) bool { return err != nil && fault.Of(err).Kind == fault.Unavailable }

// unheld sorts files by tree and leaves out those under a hold, which would otherwise cost a lock on every pass.
func (r pruner) unheld(ctx context.Context, ids []uuid.UUID) (map[uuid.UUID][]uuid.UUID, error) {
	trails, err := r.d.trailsFrom(ctx, r.c, startAt(ids...), Detail{})
	byTree := map[uuid.UUID][]uuid.UUID{}
	for _, t := range trails {
		if p := placeOf(r.c, Path{area: r.area, id: t.id}, t); p.allow(r.c, policy.Purge) == nil {
			byTree[p.treeID()] = append(byTree[p.treeID()], t.id)
		}
	}
	return byTree, err
}

// pruneGroup prunes files of one tree in one transaction or, failing that, one by one.
func (r pruner) pruneGroup(ctx context.Context, tree uuid.UUID, ids []uuid.UUID) error {
	err := r.d.change(ctx, r.c, &work{action: r.action, trees: []uuid.UUID{tree}, apply: func(t *change) error {
		for _, id := range ids {
			if err := r.pruneOne(t, id); err != nil {
				return fmt.Errorf("prune %s: %w", id, err)
			}
		}
		return t.skip(nil)
	}})
	if err == nil || len(ids) == 1 || isOutage(err) {
		return err
	}
	err = nil
	for id := range slices.Chunk(ids, 1) {
		err = cmp.Or(err, r.pruneGroup(ctx, tree, id))
	}
	return err
}

func (r pruner) pruneOne(t *change, id uuid.UUID) error {
	// Looked up only now, since it may have gone with a folder earlier in the group.
	p, err := t.resolve(Path{area: r.area, id: id}, Detail{})
	if err != nil || p.allow(t.c, policy.Purge) != nil || t.trees[p.treeID()] == nil {
		return err
	}
	t.entry = entryAbout(t.c, r.action, p)
	if err := r.prune(t, p); err != nil {
		return t.skip(err)
	}
	if t.entry.Action != "" {
		t.entries = append(t.entries, t.entry)
	}
	return nil
}
