package drive

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/policy"
)

// Space is a team's tree. Its id is also that of its root folder.
type Space struct {
	ID                uuid.UUID `json:"id"`
	Name              string    `json:"name"`
	Path              string    `json:"path"`
	Description       string    `json:"description"`
	Classification    string    `json:"classification"`
	Role              string    `json:"role" doc:"The caller's; empty for an administrator who is not a member"`
	StorageQuotaBytes int64     `json:"storage_quota_bytes"`
	UsedBytes         int64     `json:"used_bytes"`
	TrashBytes        int64     `json:"trash_bytes"`
	HistoryBytes      int64     `json:"history_bytes"`
	RetentionDays     int       `json:"retention_days"`
	CreatedAt         time.Time `json:"created_at"`
}

// Space describes one space.
func (d *Drive) Space(ctx context.Context, c *caller.Caller, id uuid.UUID) (Space, error) {
	p, err := d.findSpace(ctx, c, id)
	if err != nil {
		return Space{}, err
	}
	spaces, err := d.describeSpaces(ctx, c, []*place{p})
	if err == nil && len(spaces) == 0 {
		err = fault.NoSuch("space")
	}
	if err != nil {
		return Space{}, err
	}
	return spaces[0], nil
}

func (d *Drive) findSpace(ctx context.Context, c *caller.Caller, id uuid.UUID) (*place, error) {
	return d.find(ctx, c, actionList, ByID(id), Detail{}, func(p *place) error {
		_, facts, err := p.spaceRoot()
		if err == nil && !c.SeesSpace(facts) {
			return fault.Refusal(policy.Decision{}, "space")
		}
		return err
	})
}

// Spaces lists the caller's spaces. For those who oversee spaces, it lists all that they are cleared for.
func (d *Drive) Spaces(ctx context.Context, c *caller.Caller, request page.Request) (page.Of[Space], error) {
	after, err := page.After[string](request)
	if err != nil {
		return page.Of[Space]{}, err
	}
	trails, err := d.trailsFrom(ctx, c, func(s *statement) {
		s.add(`SELECT id, 0`, plainStart, ` FROM spaces WHERE tenant_id = `, s.arg(c.Tenant.ID, "uuid"), ` AND name_key > `, s.arg(after, "text"))
	}, Detail{})
	if err != nil {
		return page.Of[Space]{}, err
	}
	places := make([]*place, len(trails))
	for i, t := range trails {
		places[i] = placeOf(c, ByID(t.id), t)
	}
	spaces, err := d.describeSpaces(ctx, c, places)
	key := func(s Space) string { return nameKey(s.Name) }
	slices.SortFunc(spaces, func(a, b Space) int { return cmp.Compare(key(a), key(b)) })
	return page.Cut(request, spaces, key), err
}

func (d *Drive) describeSpaces(ctx context.Context, c *caller.Caller, places []*place) ([]Space, error) {
	seen := map[uuid.UUID]*place{}
	var ids []uuid.UUID
	for _, p := range places {
		if root, facts, err := p.spaceRoot(); err == nil && c.SeesSpace(facts) {
			ids, seen[root.id] = append(ids, root.id), p
		}
	}
	rows, _ := d.pool.Query(ctx, `SELECT id, description, storage_quota_bytes, retention_days, used_bytes, trash_bytes, history_bytes
		FROM spaces JOIN trees USING (id) WHERE id = ANY ($1)`, ids)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (s Space, err error) {
		err = row.Scan(&s.ID, &s.Description, &s.StorageQuotaBytes, &s.RetentionDays, &s.UsedBytes, &s.TrashBytes, &s.HistoryBytes)
		root, facts, _ := seen[s.ID].spaceRoot()
		s.Name, s.Path, s.CreatedAt = root.name, "/Spaces/"+root.name, root.created.UTC()
		s.Classification, s.Role = c.Tenant.Labels.Name(root.label), c.RoleOn(facts).String()
		return s, err
	})
}
