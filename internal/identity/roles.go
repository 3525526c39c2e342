package identity

import (
	"cmp"
	"context"
	"math"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/policy"
)

// UserRole is a clearance, with the permissions that all its holders have.
type UserRole struct {
	ID          uuid.UUID    `json:"id"`
	Name        string       `json:"name"`
	Level       policy.Level `json:"level"`
	Description string       `json:"description"`
	Permissions []string     `json:"permissions"`
}

// NewUserRole creates a role.
type NewUserRole struct {
	Name        string       `json:"name"`
	Level       policy.Level `json:"level" minimum:"1" maximum:"32767" doc:"The highest level of label that its holders see"`
	Description string       `json:"description,omitempty"`
	Permissions *[]string    `json:"permissions,omitempty" doc:"By default, those of the standard role at this level"`
}

// UserRolePatch changes a role.
type UserRolePatch struct {
	Name        *string       `json:"name,omitempty"`
	Level       *policy.Level `json:"level,omitempty" minimum:"1" maximum:"32767" doc:"Fixed while the role has holders"`
	Description *string       `json:"description,omitempty"`
	Permissions *[]string     `json:"permissions,omitempty"`
}

func userRoles() table[UserRole] {
	return table[UserRole]{
		what:  "role",
		query: `SELECT id, name, level, description, ` + roleGrants().names("t.id") + ` FROM custom_roles t WHERE tenant_id = $1`,
		id:    func(r UserRole) uuid.UUID { return r.ID },
		name:  func(r UserRole) string { return r.Name },
	}
}

// Roles lists the tenant's roles.
func (s *Service) Roles(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[UserRole], error) {
	if err := s.permit(ctx, c, actionDirectoryRead, "role", c.MaySeeRoles()); err != nil {
		return page.Of[UserRole]{}, err
	}
	return userRoles().page(ctx, s.pool, c.Tenant.ID, r, "")
}

// Role returns one role.
func (s *Service) Role(ctx context.Context, c *caller.Caller, id uuid.UUID) (UserRole, error) {
	if err := s.permit(ctx, c, actionDirectoryRead, "role", c.MaySeeRoles()); err != nil {
		return UserRole{}, err
	}
	return userRoles().get(ctx, s.pool, c.Tenant.ID, id)
}

// CreateRole adds a role.
func (s *Service) CreateRole(ctx context.Context, c *caller.Caller, in NewUserRole) (UserRole, error) {
	return changing(ctx, s, c, actionRoleCreate, in.Name, func(ctx context.Context, ch *change) (UserRole, error) {
		permissions := cmp.Or(in.Permissions, new(grantNames(standardGrants(in.Level))))
		return ch.saveRole(ctx, UserRole{ID: db.NewID()}, UserRolePatch{&in.Name, &in.Level, &in.Description, permissions})
	})
}

// UpdateRole changes a role, and with it what its holders may do.
func (s *Service) UpdateRole(ctx context.Context, c *caller.Caller, id uuid.UUID, in UserRolePatch) (UserRole, error) {
	return revision[UserRole, UserRolePatch]{
		action: actionRoleUpdate, open: (*change).openRole, save: (*change).saveRole, altersRights: true,
	}.apply(ctx, s, c, id, in)
}

// DeleteRole removes a role that nobody holds.
func (s *Service) DeleteRole(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.change(ctx, c, actionRoleDelete, "", func(ctx context.Context, ch *change) error {
		if _, err := ch.openRole(ctx, id); err != nil {
			return err
		}
		err := ch.exec(ctx, `DELETE FROM custom_roles WHERE id = $1`, id)
		if db.IsReferenced(err) {
			return fault.New(fault.Conflict, "the role has holders; give them another first")
		}
		return err
	})
}

func (ch *change) openRole(ctx context.Context, id uuid.UUID) (UserRole, error) {
	role, err := userRoles().open(ctx, ch, policy.RolesManage, id)
	if err != nil {
		return role, err
	}
	return role, ch.mayDefineRole(ctx, role.Level, storedGrants(role.Permissions))
}

func (ch *change) mayDefineRole(ctx context.Context, level policy.Level, held policy.Permissions) error {
	highest, err := ch.highestClearance(ctx)
	return cmp.Or(err, fault.Refusal(ch.by.MayDefineRole(level, held, highest), "role"))
}

func (ch *change) highestClearance(ctx context.Context) (highest policy.Level, err error) {
	err = ch.tx.QueryRow(ctx, `SELECT max(level) FROM custom_roles r
		WHERE tenant_id = $1 AND EXISTS (SELECT FROM users WHERE tenant_id = $1 AND role = r.name)`, ch.tenant).Scan(&highest)
	return highest, err
}

func (ch *change) saveRole(ctx context.Context, was UserRole, in UserRolePatch) (UserRole, error) {
	role := was
	var f form
	f.name("name", &role.Name, in.Name)
	f.text("description", &role.Description, in.Description, maxDescription)
	take(&role.Level, in.Level)
	f.between("level", int64(role.Level), 1, math.MaxInt16)
	take(&role.Permissions, in.Permissions)
	held := f.grants(role.Permissions)
	if err := cmp.Or(ch.mayDefineRole(ctx, role.Level, held), f.err); err != nil {
		return role, err
	}
	saved, err := ch.tx.Exec(ctx, `
		INSERT INTO custom_roles AS r (id, tenant_id, name, level, description, above_author) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (id) DO UPDATE SET name = $3, level = $4, description = $5, above_author = $6
		WHERE r.level = $4 OR NOT EXISTS (SELECT FROM users WHERE tenant_id = $2 AND role = r.name)`,
		role.ID, ch.tenant, role.Name, role.Level, role.Description, !ch.by.Cleared(role.Level))
	if err != nil {
		return role, err
	}
	if saved.RowsAffected() == 0 {
		return role, fault.New(fault.Conflict, "the level of a role that has holders is fixed")
	}
	role.Permissions = grantNames(held)
	ch.about(role.ID, role.Name)
	note(&ch.entry, "name", was.Name, role.Name)
	note(&ch.entry, "level", was.Level, role.Level)
	note(&ch.entry, "description", was.Description, role.Description)
	ch.noteList("permissions", was.Permissions, role.Permissions)
	return role, roleGrants().replace(ctx, ch.tx, ch.tenant, role.ID, held)
}

func (ch *change) noteList(field string, before, after []string) {
	ch.entry.Changed(field, strings.Join(before, ", "), strings.Join(after, ", "))
}
