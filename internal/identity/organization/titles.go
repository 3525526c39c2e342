package organization

import (
	"cmp"
	"context"
	"math"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/table"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/page"
	"simpan/policy"
)

// Title is a position or a rank. It describes a person and gives no access.
type Title struct {
	ID     uuid.UUID `json:"id"`
	Name   string    `json:"name"`
	Level  int32     `json:"level"`
	Active bool      `json:"active"`
}

// NewTitle creates a position or a rank.
type NewTitle struct {
	Name  string `json:"name"`
	Level int32  `json:"level,omitempty" minimum:"0"`
}

// TitlePatch changes a position or a rank.
type TitlePatch struct {
	Name   *string `json:"name,omitempty"`
	Level  *int32  `json:"level,omitempty" minimum:"0"`
	Active *bool   `json:"active,omitempty" doc:"Nobody new is given an inactive one"`
}

// Titles holds the operations on either positions or ranks.
type Titles struct {
	service        *Service
	what           string
	create, update audit.Action
}

// Positions returns the operations on job titles.
func (s *Service) Positions() Titles {
	return Titles{s, "position", actionPositionCreate, actionPositionUpdate}
}

// Ranks returns the operations on ranks.
func (s *Service) Ranks() Titles { return Titles{s, "rank", actionRankCreate, actionRankUpdate} }

func (t Titles) tableName() string { return t.what + "s" }

func (t Titles) table() table.Of[Title] {
	return table.Of[Title]{
		What:  t.what,
		Query: `SELECT id, name, level, active FROM ` + t.tableName() + ` t WHERE tenant_id = $1`,
		ID:    func(title Title) uuid.UUID { return title.ID },
	}
}

// List lists them.
func (t Titles) List(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[Title], error) {
	return t.table().Page(ctx, t.service.pool, c.Tenant.ID, r, "")
}

// Get returns one.
func (t Titles) Get(ctx context.Context, c *caller.Caller, id uuid.UUID) (Title, error) {
	return t.table().Get(ctx, t.service.pool, c.Tenant.ID, id)
}

// Create adds one.
func (t Titles) Create(ctx context.Context, c *caller.Caller, in NewTitle) (Title, error) {
	return txn.Returning(ctx, t.service.changes, c, t.create, in.Name, func(ctx context.Context, ch *txn.Change) (Title, error) {
		return t.save(ctx, ch, Title{ID: db.NewID(), Active: true}, TitlePatch{Name: &in.Name, Level: &in.Level})
	})
}

// Update changes or deactivates one.
func (t Titles) Update(ctx context.Context, c *caller.Caller, id uuid.UUID, in TitlePatch) (Title, error) {
	return txn.Returning(ctx, t.service.changes, c, t.update, "", func(ctx context.Context, ch *txn.Change) (Title, error) {
		was, err := t.table().Get(ctx, ch.Tx, ch.Tenant, id)
		if err != nil {
			return was, err
		}
		return t.save(ctx, ch, was, in)
	})
}

func (t Titles) save(ctx context.Context, ch *txn.Change, was Title, in TitlePatch) (Title, error) {
	title := was
	var f form.Form
	f.Name("name", &title.Name, in.Name)
	form.Take(&title.Level, in.Level)
	form.Take(&title.Active, in.Active)
	f.Between("level", int64(title.Level), 0, math.MaxInt32)
	if err := cmp.Or(ch.Require(policy.OrganizationsManage), f.Err); err != nil {
		return title, err
	}
	ch.About(title.ID, title.Name)
	txn.Note(&ch.Entry, "name", was.Name, title.Name)
	txn.Note(&ch.Entry, "level", was.Level, title.Level)
	txn.Note(&ch.Entry, "active", was.Active, title.Active)
	return title, ch.Exec(ctx, `
		INSERT INTO `+t.tableName()+` (id, tenant_id, name, level, active) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (id) DO UPDATE SET name = $3, level = $4, active = $5`, title.ID, ch.Tenant, title.Name, title.Level, title.Active)
}
