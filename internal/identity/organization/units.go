package organization

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/table"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/page"
	"simpan/policy"
)

// Organization is a unit in the tenant's tree.
type Organization struct {
	ID           uuid.UUID `json:"id"`
	ParentID     uuid.UUID `json:"parent_id,omitzero" required:"false"`
	Name         string    `json:"name"`
	ExternalCode string    `json:"external_code"`
	Region       string    `json:"region"`
	Active       bool      `json:"active"`
}

// OrganizationFields is what is set on a unit. What is left out stays as it is.
type OrganizationFields struct {
	ParentID     form.Ref `json:"parent_id,omitzero" required:"false" nullable:"true"`
	ExternalCode *string  `json:"external_code,omitempty" doc:"The unit's code in the HR system"`
	Region       *string  `json:"region,omitempty"`
	Active       *bool    `json:"active,omitempty" doc:"Nothing new is placed in an inactive unit"`
}

// NewOrganization creates a unit.
type NewOrganization struct {
	Name string `json:"name"`
	OrganizationFields
}

// OrganizationPatch changes a unit.
type OrganizationPatch struct {
	Name *string `json:"name,omitempty"`
	OrganizationFields
}

func units() table.Of[Organization] {
	return table.Of[Organization]{
		What:  "unit",
		Query: `SELECT id, parent_id, name, external_code, region, active FROM organizations t WHERE tenant_id = $1`,
		ID:    func(o Organization) uuid.UUID { return o.ID },
	}
}

// AllUnits returns a tenant's whole tree.
func AllUnits(ctx context.Context, q db.Querier, tenant uuid.UUID) ([]Organization, error) {
	return units().Where(ctx, q, tenant, "")
}

// Organizations lists the whole tree for those who manage it, and the caller's own branch for others.
func (s *Service) Organizations(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[Organization], error) {
	return units().Page(ctx, s.pool, c.Tenant.ID, r, `AND ($4 OR id = ANY($5))`, c.SeesAllUnits(), c.Units)
}

// Organization returns one unit.
func (s *Service) Organization(ctx context.Context, c *caller.Caller, id uuid.UUID) (Organization, error) {
	if err := s.changes.PermitRead(ctx, c, "unit", c.MaySeeUnit(id)); err != nil {
		return Organization{}, err
	}
	return units().Get(ctx, s.pool, c.Tenant.ID, id)
}

// CreateOrganization adds a unit.
func (s *Service) CreateOrganization(ctx context.Context, c *caller.Caller, in NewOrganization) (Organization, error) {
	return txn.Returning(ctx, s.changes, c, actionUnitCreate, in.Name, func(ctx context.Context, ch *txn.Change) (Organization, error) {
		return saveUnit(ctx, ch, Organization{ID: db.NewID(), Active: true}, OrganizationPatch{&in.Name, in.OrganizationFields})
	})
}

// UpdateOrganization changes, moves or deactivates a unit.
func (s *Service) UpdateOrganization(ctx context.Context, c *caller.Caller, id uuid.UUID, in OrganizationPatch) (Organization, error) {
	return txn.Returning(ctx, s.changes, c, actionUnitUpdate, "", func(ctx context.Context, ch *txn.Change) (Organization, error) {
		if err := cmp.Or(fault.Refusal(ch.By.MayManage(policy.OrganizationsManage, true), "unit"), fault.Refusal(ch.By.MaySeeUnit(id), "unit")); err != nil {
			return Organization{}, err
		}
		was, err := units().Get(ctx, ch.Tx, ch.Tenant, id)
		if err = cmp.Or(err, fault.Refusal(ch.By.MayManageUnitsUnder(was.ParentID), "unit")); err != nil {
			return was, err
		}
		// A move widens the :own permissions of those above the new place.
		if in.ParentID.Given && in.ParentID.ID != was.ParentID {
			if err := ch.Watch(ctx); err != nil {
				return was, err
			}
		}
		return saveUnit(ctx, ch, was, in)
	})
}

func saveUnit(ctx context.Context, ch *txn.Change, was Organization, in OrganizationPatch) (Organization, error) {
	unit := was
	var f form.Form
	f.Name("name", &unit.Name, in.Name)
	f.Text("external_code", &unit.ExternalCode, in.ExternalCode, form.MaxName)
	f.Text("region", &unit.Region, in.Region, form.MaxName)
	form.Take(&unit.Active, in.Active)
	in.ParentID.Into(&unit.ParentID)
	if err := cmp.Or(fault.Refusal(ch.By.MayManageUnitsUnder(unit.ParentID), "unit"), f.Err); err != nil {
		return unit, err
	}
	if unit.ParentID != was.ParentID {
		if err := ch.CheckActive(ctx, "parent_id", "organizations", unit.ParentID); err != nil {
			return unit, err
		}
		if err := ch.CheckAcyclic(ctx, "parent_id", "organizations", unit.ID, unit.ParentID); err != nil {
			return unit, err
		}
	}
	ch.About(unit.ID, unit.Name)
	txn.Note(&ch.Entry, "name", was.Name, unit.Name)
	txn.Note(&ch.Entry, "parent_id", was.ParentID, unit.ParentID)
	txn.Note(&ch.Entry, "external_code", was.ExternalCode, unit.ExternalCode)
	txn.Note(&ch.Entry, "region", was.Region, unit.Region)
	txn.Note(&ch.Entry, "active", was.Active, unit.Active)
	return unit, ch.Exec(ctx, `
		INSERT INTO organizations (id, tenant_id, parent_id, name, external_code, region, active) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (id) DO UPDATE SET parent_id = $3, name = $4, external_code = $5, region = $6, active = $7`,
		unit.ID, ch.Tenant, unit.ParentID, unit.Name, unit.ExternalCode, unit.Region, unit.Active)
}
