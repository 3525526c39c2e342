package audit

import (
	"bytes"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/policy"
)

// clockSlack allows for the nodes' clocks, which date entries, differing from the database's.
const clockSlack = time.Minute

// present readies rows for a reader: it withholds the names that they are not cleared for, and says
// what the ids stand for. about is the file that the rows were chosen by, if any.
func (l *Log) present(ctx context.Context, c *caller.Caller, rows []row, about uuid.UUID) error {
	if len(rows) == 0 {
		return nil
	}
	files, actors := map[uuid.UUID]bool{}, map[uuid.UUID]bool{}
	for i := range rows {
		r := &rows[i]
		actors[r.UserID], actors[r.TokenID], actors[r.AppID] = true, true, true
		for _, id := range r.named(about) {
			files[id] = true
		}
	}
	hidden, err := l.hiddenUntil(ctx, c, idsOf(files))
	if err != nil {
		return err
	}
	names, err := l.actorNames(ctx, c.Tenant.ID, idsOf(actors))
	if err != nil {
		return err
	}
	for i := range rows {
		r := &rows[i]
		r.UserEmail, r.TokenName, r.AppName = names[r.UserID], names[r.TokenID], names[r.AppID]
		if r.Level > 0 {
			r.Classification = c.Tenant.Labels.Name(policy.Level(r.Level))
		}
		if !c.Cleared(policy.Level(r.Level)) || slices.ContainsFunc(r.named(about), func(id uuid.UUID) bool {
			until, found := hidden[id]
			return found && !r.CreatedAt.After(until.Add(clockSlack))
		}) {
			r.Withhold()
		}
	}
	return nil
}

// named lists the files whose names or places the row could give away.
func (r *row) named(about uuid.UUID) []uuid.UUID {
	if bytes.Contains(r.Details, []byte(`"destination"`)) {
		return []uuid.UUID{about, r.FileID, r.ends[0], r.ends[1]}
	}
	return []uuid.UUID{about, r.FileID}
}

// hiddenUntil gives, for each file, the last time at which its path held something that c is not now cleared for.
func (l *Log) hiddenUntil(ctx context.Context, c *caller.Caller, files []uuid.UUID) (map[uuid.UUID]time.Time, error) {
	hidden := map[uuid.UUID]time.Time{}
	if labels := c.Tenant.Labels; len(files) == 0 || c.Cleared(labels[len(labels)-1].Level) {
		return hidden, nil
	}
	var (
		file  uuid.UUID
		level policy.Level
		until time.Time
	)
	rows, _ := l.pool.Query(ctx, `SELECT file, level, least(until, '9999-01-01') FROM path_levels($1)`, files)
	_, err := pgx.ForEachRow(rows, []any{&file, &level, &until}, func() error {
		if !c.Cleared(level) && until.After(hidden[file]) {
			hidden[file] = until
		}
		return nil
	})
	return hidden, err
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
