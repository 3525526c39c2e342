package drive

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/page"
)

type trashKey struct {
	DeletedAt time.Time
	ID        uuid.UUID
}

// Trash lists what was deleted from folders that the caller edits, latest first.
// With temporary it lists editors' deleted working files instead, which are kept for a day.
func (d *Drive) Trash(ctx context.Context, c *caller.Caller, temporary bool, request page.Request) (page.Of[File], error) {
	after, err := page.After[trashKey](request)
	if err != nil {
		return page.Of[File]{}, err
	}
	// Candidates come by tree. Those outside the caller's folders drop out, so one round may not fill the page.
	var places []*place
	for more := true; more && len(places) <= request.Size(); {
		candidates, err := d.trashCandidates(ctx, c, temporary, after, request.Size()+1)
		if err != nil {
			return page.Of[File]{}, err
		}
		ids := make([]uuid.UUID, len(candidates))
		for i, key := range candidates {
			ids[i], after = key.ID, key
		}
		seen, err := d.placesOf(ctx, c, trashedByID, ids)
		if err != nil {
			return page.Of[File]{}, err
		}
		places, more = append(places, seen...), len(candidates) > request.Size()
	}
	files, err := d.filesAt(ctx, c, places)
	return page.Cut(request, files, func(f File) trashKey { return trashKey{*f.DeletedAt, f.ID} }), err
}

func (d *Drive) trashCandidates(ctx context.Context, c *caller.Caller, temporary bool, after trashKey, limit int) ([]trashKey, error) {
	var s statement
	s.add(`SELECT since, id FROM (`)
	trashStarts(&s, c, temporary)
	if after.ID != uuid.Nil {
		s.add(` AND (deleted_at, id) < (`, s.arg(after.DeletedAt, "timestamptz"), `, `, s.arg(after.ID, "uuid"), `)`)
	}
	s.add(` ORDER BY deleted_at DESC, id DESC LIMIT `, s.arg(limit, "int8"), `) s (id, named, since)`)
	rows, _ := d.pool.Query(ctx, s.String(), s.args...)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[trashKey])
}

// Restore takes something out of the trash: to the path given, or else back where it was.
// If its folder is in the trash too, it goes to the nearest one above that is not.
func (d *Drive) Restore(ctx context.Context, c *caller.Caller, id uuid.UUID, to *Path) (File, error) {
	from := Path{area: trashedByID, id: id}
	if to == nil {
		p, err := d.find(ctx, c, actionRestore, from, Detail{}, func(p *place) error {
			if !p.exists() {
				return p.absent()
			}
			return nil
		})
		if err != nil {
			return File{}, err
		}
		folder := p.chain[slices.IndexFunc(p.chain, (*node).isDeleted)-1]
		to = new(ByID(folder.id).child(p.last().name))
	}
	_, err := d.Move(ctx, c, from, *to, TransferOptions{})
	if fault.Is(err, fault.Precondition) {
		err = fault.New(fault.Conflict, "something else has this name now; restore it to another path")
	}
	if err != nil {
		return File{}, err
	}
	return d.File(ctx, c, ByID(id))
}
