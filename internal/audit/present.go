package audit

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/policy"
)

// present readies rows for a reader: it withholds the names that they are not cleared for, and says
// what the ids stand for. t is the trail that the rows were chosen by, if any.
func (l *Log) present(ctx context.Context, c *caller.Caller, rows []row, t *trail) error {
	if len(rows) == 0 {
		return nil
	}
	t = cmp.Or(t, &trail{})
	files, actors := slices.Concat(t.files, t.copiedOn), map[uuid.UUID]bool{}
	for i := range rows {
		r := &rows[i]
		actors[r.UserID], actors[r.TokenID], actors[r.AppID] = true, true, true
		files = append(files, r.named()...)
	}
	w, err := l.withholdingOf(ctx, c, db.SortedIDs(files))
	if err != nil {
		return err
	}
	names, err := l.actorNames(ctx, c.Tenant.ID, idsOf(actors))
	if err != nil {
		return err
	}
	asked, copiedOn := w.mostHidden(t.files), w.mostHidden(t.copiedOn)
	for i := range rows {
		r := &rows[i]
		r.UserEmail, r.TokenName, r.AppName = names[r.UserID], names[r.TokenID], names[r.AppID]
		label := policy.Level(r.Level)
		if c.Cleared(r.hiddenLevel) {
			label = max(label, r.hiddenLevel)
		}
		if label > 0 {
			r.Classification = c.Tenant.Labels.Name(label)
		}
		named := append(r.named(), asked)
		if _, isOfCopy := t.copies[r.FileID]; !isOfCopy && !slices.Contains(t.files, r.FileID) {
			named = append(named, copiedOn) // it may be about the folder of any of them
		}
		if w.hides(label, r.CreatedAt, named...) {
			r.Withhold()
		}
	}
	return nil
}

// named lists the files whose names or places the row could give away.
func (r *row) named() []uuid.UUID {
	if bytes.Contains(r.Details, []byte(`"destination"`)) {
		return []uuid.UUID{r.FileID, r.ends[0], r.ends[1]}
	}
	return []uuid.UUID{r.FileID}
}

func (l *Log) actorNames(ctx context.Context, tenant uuid.UUID, ids []uuid.UUID) (map[uuid.UUID]string, error) {
	var (
		id    uuid.UUID
		name  string
		names = map[uuid.UUID]string{}
	)
	rows, _ := l.pool.Query(ctx, `
		SELECT id, email FROM users WHERE id = ANY ($2) AND tenant_id = $1
		UNION ALL SELECT id, name FROM tokens WHERE id = ANY ($2) AND tenant_id = $1
		UNION ALL SELECT id, name FROM revoked_tokens WHERE id = ANY ($2) AND tenant_id = $1
		UNION ALL SELECT id, name FROM apps WHERE id = ANY ($2) AND tenant_id = $1`, tenant, ids)
	_, err := pgx.ForEachRow(rows, []any{&id, &name}, func() error {
		names[id] = name
		return nil
	})
	return names, err
}

func idsOf(set map[uuid.UUID]bool) []uuid.UUID {
	delete(set, uuid.Nil)
	return slices.Collect(maps.Keys(set))
}
