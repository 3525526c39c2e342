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
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/table"
	"simpan/internal/identity/internal/txn"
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

func userRoles() table.Of[UserRole] {
	return table.Of[UserRole]{
		What:  "role",
		Query: `SELECT id, name, level, description, ` + roleGrants().names("t.id") + ` FROM custom_roles t WHERE tenant_id = $1`,
		ID:    func(r UserRole) uuid.UUID { return r.ID },
		Name:  func(r UserRole) string { return r.Name },
	}
}

// Roles lists the tenant's roles.
func (s *Service) Roles(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[UserRole], error) {
	if err := s.changes.PermitRead(ctx, c, "role", c.MaySeeRoles()); err != nil {
		return page.Of[UserRole]{}, err
	}
	return userRoles().Page(ctx, s.pool, c.Tenant.ID, r, "")
}

// Role returns one role.
func (s *Service) Role(ctx context.Context, c *caller.Caller, id uuid.UUID) (UserRole, error) {
	if err := s.changes.PermitRead(ctx, c, "role", c.MaySeeRoles()); err != nil {
		return UserRole{}, err
	}
	return userRoles().Get(ctx, s.pool, c.Tenant.ID, id)
}

// CreateRole adds a role.
func (s *Service) CreateRole(ctx context.Context, c *caller.Caller, in NewUserRole) (UserRole, error) {
	return txn.Returning(ctx, s.changes, c, actionRoleCreate, in.Name, func(ctx context.Context, ch *txn.Change) (UserRole, error) {
		permissions := cmp.Or(in.Permissions, new(grantNames(standardGrants(in.Level))))
		return saveRole(ctx, ch, UserRole{ID: db.NewID()}, UserRolePatch{&in.Name, &in.Level, &in.Description, permissions})
	})
}

// UpdateRole changes a role, and with it what its holders may do.
func (s *Service) UpdateRole(ctx context.Context, c *caller.Caller, id uuid.UUID, in UserRolePatch) (UserRole, error) {
	return revision[UserRole, UserRolePatch]{
		action: actionRoleUpdate, open: openRole, save: saveRole, altersRights: true,
	}.apply(ctx, s, c, id, in)
}

// DeleteRole removes a role that nobody holds.
func (s *Service) DeleteRole(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionRoleDelete, "", func(ctx context.Context, ch *txn.Change) error {
		if _, err := openRole(ctx, ch, id); err != nil {
			return err
		}
		err := ch.Exec(ctx, `DELETE FROM custom_roles WHERE id = $1`, id)
		if db.IsReferenced(err) {
			return fault.New(fault.Conflict, "the role has holders; give them another first")
		}
		return err
	})
}

func openRole(ctx context.Context, ch *txn.Change, id uuid.UUID) (UserRole, error) {
	role, err := userRoles().Open(ctx, ch, policy.RolesManage, id)
	if err != nil {
		return role, err
	}
	return role, mayDefineRole(ctx, ch, role.Level, storedGrants(role.Permissions))
}

func mayDefineRole(ctx context.Context, ch *txn.Change, level policy.Level, held policy.Permissions) error {
	highest, err := highestClearance(ctx, ch)
	return cmp.Or(err, fault.Refusal(ch.By.MayDefineRole(level, held, highest), "role"))
}

func highestClearance(ctx context.Context, ch *txn.Change) (highest policy.Level, err error) {
	err = ch.Tx.QueryRow(ctx, `SELECT max(level) FROM custom_roles r
		WHERE tenant_id = $1 AND EXISTS (SELECT FROM users WHERE tenant_id = $1 AND role = r.name)`, ch.Tenant).Scan(&highest)
	return highest, err
}

func saveRole(ctx context.Context, ch *txn.Change, was UserRole, in UserRolePatch) (UserRole, error) {
	role := was
	var f form.Form
	f.Name("name", &role.Name, in.Name)
	f.Text("description", &role.Description, in.Description, form.MaxDescription)
	form.Take(&role.Level, in.Level)
	f.Between("level", int64(role.Level), 1, math.MaxInt16)
	form.Take(&role.Permissions, in.Permissions)
	held := takeGrants(&f, role.Permissions)
	if err := cmp.Or(mayDefineRole(ctx, ch, role.Level, held), f.Err); err != nil {
		return role, err
	}
	saved, err := ch.Tx.Exec(ctx, `
		INSERT INTO custom_roles AS r (id, tenant_id, name, level, description, above_author) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (id) DO UPDATE SET name = $3, level = $4, description = $5, above_author = $6
		WHERE r.level = $4 OR NOT EXISTS (SELECT FROM users WHERE tenant_id = $2 AND role = r.name)`,
		role.ID, ch.Tenant, role.Name, role.Level, role.Description, !ch.By.Cleared(role.Level))
	if err != nil {
		return role, err
	}
	if saved.RowsAffected() == 0 {
		return role, fault.New(fault.Conflict, "the level of a role that has holders is fixed")
	}
	role.Permissions = grantNames(held)
	ch.About(role.ID, role.Name)
	txn.Note(&ch.Entry, "name", was.Name, role.Name)
	txn.Note(&ch.Entry, "level", was.Level, role.Level)
	txn.Note(&ch.Entry, "description", was.Description, role.Description)
	noteList(ch, "permissions", was.Permissions, role.Permissions)
	return role, roleGrants().replace(ctx, ch.Tx, ch.Tenant, role.ID, held)
}

func noteList(ch *txn.Change, field string, before, after []string) {
	ch.Entry.Changed(field, strings.Join(before, ", "), strings.Join(after, ", "))
}
