package drive

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// recordsSince selects the journal's rows after time $2 that are of the trees $1, or left them.
const recordsSince = `SELECT c.* FROM (SELECT unnest($1::uuid[]), $2::timestamptz) t (tree, moment),
	LATERAL (SELECT ` + lastBefore + ` OFFSET 0) f (floor),
	LATERAL ((SELECT * FROM changes WHERE ` + inTree + ` AND id > floor ORDER BY owner_id, id) UNION ALL
		(SELECT * FROM changes WHERE ` + leftTree + ` AND id > floor AND created_at > moment AND owner_id <> ALL ($1) ORDER BY old_owner_id, id)) c`

// treesInvolved gives a tree with all those that its files have come from or gone through since a time.
func (d *Drive) treesInvolved(ctx context.Context, tree uuid.UUID, since time.Time) ([]uuid.UUID, error) {
	trees, travellers := []uuid.UUID{tree}, map[uuid.UUID]bool{}
	for known := 0; known < len(trees); {
		known = len(trees)
		var file, from, to uuid.UUID
		rows, _ := d.pool.Query(ctx, `SELECT file_id, old_owner_id, owner_id FROM (`+recordsSince+`) c WHERE old_owner_id <> owner_id`, trees, since)
		_, err := pgx.ForEachRow(rows, []any{&file, &from, &to}, func() error {
			travellers[file] = travellers[file] || from == tree || to == tree
			for _, id := range []uuid.UUID{from, to} {
				if travellers[file] && !slices.Contains(trees, id) {
					trees = append(trees, id)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return trees, nil
}

// position is a file's place. The zero position is that of a file that is deleted or not yet made.
type position struct {
	parent uuid.UUID
	name   string
}

func (p position) isGone() bool { return p.parent == uuid.Nil }

// past is what undoing its records makes of a file.
type past struct {
	// placed, written and timed are the earliest changes to undo of its place, its content and its time.
	placed, written, timed *record
	// outplaced and overwritten are the user's earliest changes that another user has built on since.
	outplaced, overwritten *record
	// isNew is true for a file that was made since, and foreign for one that another user has worked on.
	isNew, foreign bool
}

func (r *rollback) undoes(user uuid.UUID) bool { return r.UserID == uuid.Nil || r.UserID == user }

// pastOf reads a file's records, which are oldest first.
func (r *rollback) pastOf(it *item) (p past) {
	isContent := func(c *record) bool { return c.kind == contentChanged }
	isEdit := func(c *record) bool { return isContent(c) || c.kind == propertiesEdited }
	p.placed, p.outplaced = r.lastRun(it.records, (*record).places)
	p.written, p.overwritten = r.lastRun(it.records, isContent)
	if p.timed, _ = r.lastRun(it.records, isEdit); p.written != nil && (p.timed == nil || p.written.id < p.timed.id) {
		p.timed = p.written
	}
	// What is inside a copied folder has no record of its own making.
	madeSince := it.now != nil && it.now.created.After(r.To)
	p.isNew = p.placed != nil && p.placed.kind == fileCreated || madeSince && r.undoes(it.creator)
	p.foreign = madeSince && !r.undoes(it.creator) ||
		slices.ContainsFunc(it.records, func(c *record) bool { return !r.undoes(c.user) && (c.places() || isEdit(c)) })
	return p
}

// lastRun gives the first of the changes to undo that come, unbroken, last among those of a sort.
// If another user's change is last, it gives the first change to undo as buried instead.
func (r *rollback) lastRun(records []*record, ofSort func(*record) bool) (first, buried *record) {
	for _, c := range records {
		switch {
		case !ofSort(c):
		case !r.undoes(c.user):
			if buried == nil {
				buried = first
			}
			first = nil
		case first == nil:
			first = c
		}
	}
	if first != nil {
		return first, nil
	}
	return nil, buried
}

// positionBefore is where a change of place found the file.
func (r *record) positionBefore() position {
	if r.kind == fileCreated || r.wasDeleted {
		return position{}
	}
	return position{r.before.parent, r.before.name}
}
