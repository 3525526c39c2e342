package rollback

import (
	"cmp"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/drive/internal/journal"
	"simpan/policy"
)

// recordsSince selects the journal's rows after time $2 that are of the trees $1, or left them.
const recordsSince = `SELECT c.* FROM (SELECT unnest($1::uuid[]), $2::timestamptz) t (tree, moment),
	LATERAL (SELECT ` + journal.LastBefore + ` OFFSET 0) f (floor),
	LATERAL ((SELECT * FROM changes WHERE ` + journal.InTree + ` AND id > floor ORDER BY owner_id, id) UNION ALL
		(SELECT * FROM changes WHERE ` + journal.LeftTree + ` AND id > floor AND created_at > moment AND owner_id <> ALL ($1) ORDER BY old_owner_id, id)) c`

// treesInvolved gives a tree with all those that its files have come from or gone through since.
func (r *planner) treesInvolved(treeID uuid.UUID) ([]uuid.UUID, error) {
	trees, crossed := []uuid.UUID{treeID}, map[uuid.UUID]bool{}
	for known := 0; known < len(trees); {
		known = len(trees)
		var file, from, to uuid.UUID
		rows, _ := r.Conn.Query(r.Ctx, `SELECT file_id, old_owner_id, owner_id FROM (`+recordsSince+`) c WHERE old_owner_id <> owner_id`, trees, r.To)
		_, err := pgx.ForEachRow(rows, []any{&file, &from, &to}, func() error {
			crossed[file] = crossed[file] || from == treeID || to == treeID
			for _, id := range []uuid.UUID{from, to} {
				if crossed[file] && !slices.Contains(trees, id) {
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

// record is what undoing a row of the journal needs of it.
type record struct {
	id           int64
	at, modified time.Time
	// from, size, version and level are as the change found the file.
	from    position
	size    int64
	version int32
	level   policy.Level
	// heir is the file that this one was moved onto.
	heir                         uuid.UUID
	created, isFolder, temporary bool
}

func recordOf(c *journal.Record) *record {
	kept := &record{id: c.ID, at: c.At, modified: c.OldModified, size: c.Before.Size, version: c.Before.Version, level: c.Before.Level,
		heir: c.OtherID, created: c.Kind == journal.Created, isFolder: c.IsFolder, temporary: c.Temporary}
	if c.ChangesPlace() && !kept.created && !c.WasDeleted {
		kept.from = position{c.Before.ParentID, c.Before.Name}
	}
	return kept
}

// earlierState is what undoing its records makes of a file. It keeps only the few records that say so.
type earlierState struct {
	// placed, written and timed are the earliest changes to undo of its place, its content and its time.
	placed, written, timed *record
	// movedOver and overwritten are the user's earliest changes that another user has built on since.
	movedOver, overwritten *record
	// merges is the times that it was moved onto another file, and endsMerged is true if nothing followed.
	merges     []*record
	endsMerged bool
	// isNew is true for a file that was made since, and foreign for one that another user has worked on.
	isNew, foreign bool
	// highest is the highest label in its records.
	highest policy.Level
}

func (r *planner) undoes(user uuid.UUID) bool { return r.UserID == uuid.Nil || r.UserID == user }

// follow takes a file's records, oldest first.
func (p *earlierState) follow(c *journal.Record, undone bool) {
	kept := recordOf(c)
	// Of each sort, first begins the changes to undo that come last, unbroken. Another user's change buries them.
	extend := func(first, buried **record) {
		if undone {
			*first = cmp.Or(*first, kept)
		} else {
			*first, *buried, p.foreign = nil, cmp.Or(*buried, *first), true
		}
	}
	switch {
	case c.ChangesPlace():
		extend(&p.placed, &p.movedOver)
	case c.Kind == journal.ContentChanged:
		extend(&p.written, &p.overwritten)
		fallthrough
	case c.Kind == journal.PropertiesEdited:
		extend(&p.timed, new(*record))
	}
	if p.endsMerged = c.Kind == journal.Merged; p.endsMerged {
		p.merges = append(p.merges, kept)
	}
	p.highest = max(p.highest, c.Before.Level, c.After.Level)
}

// conclude comes after the last record.
func (p *earlierState) conclude() {
	if p.placed != nil {
		p.movedOver, p.isNew = nil, p.placed.created
	}
	if p.written != nil {
		if p.overwritten = nil; p.timed == nil || p.written.id < p.timed.id {
			p.timed = p.written
		}
	}
}
