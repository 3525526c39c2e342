package identity

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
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
	ParentID     Ref     `json:"parent_id,omitzero" required:"false" nullable:"true"`
	ExternalCode *string `json:"external_code,omitempty" doc:"The unit's code in the HR system"`
	Region       *string `json:"region,omitempty"`
	Active       *bool   `json:"active,omitempty" doc:"Nothing new is placed in an inactive unit"`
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

func units() table[Organization] {
	return table[Organization]{
		what:  "unit",
		query: `SELECT id, parent_id, name, external_code, region, active FROM organizations t WHERE tenant_id = $1`,
		id:    func(o Organization) uuid.UUID { return o.ID },
	}
}

// Organizations lists the whole tree for those who manage it, and the caller's own branch for others.
func (s *Service) Organizations(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[Organization], error) {
	return units().page(ctx, s.pool, c.Tenant.ID, r, `AND ($4 OR id = ANY($5))`, c.SeesAllUnits(), c.Units)
}

// Organization returns one unit.
func (s *Service) Organization(ctx context.Context, c *caller.Caller, id uuid.UUID) (Organization, error) {
	if err := s.permit(ctx, c, actionDirectoryRead, "unit", c.MaySeeUnit(id)); err != nil {
		return Organization{}, err
	}
	return units().get(ctx, s.pool, c.Tenant.ID, id)
}

// CreateOrganization adds a unit.
func (s *Service) CreateOrganization(ctx context.Context, c *caller.Caller, in NewOrganization) (Organization, error) {
	return changing(ctx, s, c, actionUnitCreate, in.Name, func(ctx context.Context, ch *change) (Organization, error) {
		return ch.saveUnit(ctx, Organization{ID: db.NewID(), Active: true}, OrganizationPatch{&in.Name, in.OrganizationFields})
	})
}

// UpdateOrganization changes, moves or deactivates a unit.
func (s *Service) UpdateOrganization(ctx context.Context, c *caller.Caller, id uuid.UUID, in OrganizationPatch) (Organization, error) {
	return changing(ctx, s, c, actionUnitUpdate, "", func(ctx context.Context, ch *change) (Organization, error) {
		if err := cmp.Or(fault.Refusal(ch.by.MayManage(policy.OrganizationsManage, true), "unit"), fault.Refusal(ch.by.MaySeeUnit(id), "unit")); err != nil {
			return Organization{}, err
		}
		was, err := units().get(ctx, ch.tx, ch.tenant, id)
		if err = cmp.Or(err, fault.Refusal(ch.by.MayManageUnitsUnder(was.ParentID), "unit")); err != nil {
			return was, err
		}
		// A move widens the :own permissions of those above the new place.
		if in.ParentID.Given && in.ParentID.ID != was.ParentID {
			if err := ch.watch(ctx); err != nil {
				return was, err
			}
		}
		return ch.saveUnit(ctx, was, in)
	})
}

func (ch *change) saveUnit(ctx context.Context, was Organization, in OrganizationPatch) (Organization, error) {
	unit := was
	var f form
	f.name("name", &unit.Name, in.Name)
	f.text("external_code", &unit.ExternalCode, in.ExternalCode, maxName)
	f.text("region", &unit.Region, in.Region, maxName)
	take(&unit.Active, in.Active)
	in.ParentID.into(&unit.ParentID)
	if err := cmp.Or(fault.Refusal(ch.by.MayManageUnitsUnder(unit.ParentID), "unit"), f.err); err != nil {
		return unit, err
	}
	if unit.ParentID != was.ParentID {
		if err := ch.checkActive(ctx, "parent_id", "organizations", unit.ParentID); err != nil {
			return unit, err
		}
		if err := ch.checkAcyclic(ctx, "parent_id", "organizations", unit.ID, unit.ParentID); err != nil {
			return unit, err
		}
	}
	ch.about(unit.ID, unit.Name)
	note(&ch.entry, "name", was.Name, unit.Name)
	note(&ch.entry, "parent_id", was.ParentID, unit.ParentID)
	note(&ch.entry, "external_code", was.ExternalCode, unit.ExternalCode)
	note(&ch.entry, "region", was.Region, unit.Region)
	note(&ch.entry, "active", was.Active, unit.Active)
	return unit, ch.exec(ctx, `
		INSERT INTO organizations (id, tenant_id, parent_id, name, external_code, region, active) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (id) DO UPDATE SET parent_id = $3, name = $4, external_code = $5, region = $6, active = $7`,
		unit.ID, ch.tenant, unit.ParentID, unit.Name, unit.ExternalCode, unit.Region, unit.Active)
}
