package identity

import (
	"cmp"
	"context"
	"slices"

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

// RoleGroup is a named set of permissions, given to users or groups.
type RoleGroup struct {
	ID          uuid.UUID `json:"id"`
	Name        string    `json:"name"`
	Description string    `json:"description"`
	Permissions []string  `json:"permissions"`
}

// NewRoleGroup creates a role group.
type NewRoleGroup struct {
	Name        string   `json:"name"`
	Description string   `json:"description,omitempty"`
	Permissions []string `json:"permissions,omitempty"`
}

// RoleGroupPatch changes a role group.
type RoleGroupPatch struct {
	Name        *string   `json:"name,omitempty"`
	Description *string   `json:"description,omitempty"`
	Permissions *[]string `json:"permissions,omitempty"`
}

func roleGroups() table.Of[RoleGroup] {
	return table.Of[RoleGroup]{
		What:  "role group",
		Query: `SELECT id, name, description, ` + roleGroupGrants().names("t.id") + ` FROM role_groups t WHERE tenant_id = $1`,
		ID:    func(r RoleGroup) uuid.UUID { return r.ID },
		Name:  func(r RoleGroup) string { return r.Name },
	}
}

// RoleGroups lists the tenant's role groups.
func (s *Service) RoleGroups(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[RoleGroup], error) {
	if err := s.changes.PermitRead(ctx, c, "role group", c.MaySeeRoles()); err != nil {
		return page.Of[RoleGroup]{}, err
	}
	return roleGroups().Page(ctx, s.pool, c.Tenant.ID, r, "")
}

// RoleGroup returns one role group.
func (s *Service) RoleGroup(ctx context.Context, c *caller.Caller, id uuid.UUID) (RoleGroup, error) {
	if err := s.changes.PermitRead(ctx, c, "role group", c.MaySeeRoles()); err != nil {
		return RoleGroup{}, err
	}
	return roleGroups().Get(ctx, s.pool, c.Tenant.ID, id)
}

// CreateRoleGroup adds a role group.
func (s *Service) CreateRoleGroup(ctx context.Context, c *caller.Caller, in NewRoleGroup) (RoleGroup, error) {
	return txn.Returning(ctx, s.changes, c, actionRoleGroupCreate, in.Name, func(ctx context.Context, ch *txn.Change) (RoleGroup, error) {
		return saveRoleGroup(ctx, ch, RoleGroup{ID: db.NewID()}, RoleGroupPatch{&in.Name, &in.Description, &in.Permissions})
	})
}

// UpdateRoleGroup changes a role group, and with it what its holders may do.
func (s *Service) UpdateRoleGroup(ctx context.Context, c *caller.Caller, id uuid.UUID, in RoleGroupPatch) (RoleGroup, error) {
	return revision[RoleGroup, RoleGroupPatch]{
		action: actionRoleGroupUpdate, open: openRoleGroup, save: saveRoleGroup, altersRights: true,
	}.apply(ctx, s, c, id, in)
}

// DeleteRoleGroup removes a role group, and takes it from all who hold it.
func (s *Service) DeleteRoleGroup(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionRoleGroupDelete, "", func(ctx context.Context, ch *txn.Change) error {
		was, err := openRoleGroup(ctx, ch, id)
		if err != nil {
			return err
		}
		noteList(ch, "permissions", was.Permissions, nil)
		return ch.Exec(ctx, `DELETE FROM role_groups WHERE id = $1`, id)
	})
}

func openRoleGroup(ctx context.Context, ch *txn.Change, id uuid.UUID) (RoleGroup, error) {
	group, err := roleGroups().Open(ctx, ch, policy.RolesManage, id)
	if err != nil {
		return group, err
	}
	return group, fault.Refusal(ch.By.MayBundle(policy.RolesManage, storedGrants(group.Permissions)), "role group")
}

func saveRoleGroup(ctx context.Context, ch *txn.Change, was RoleGroup, in RoleGroupPatch) (RoleGroup, error) {
	group := was
	var f form.Form
	f.Name("name", &group.Name, in.Name)
	f.Text("description", &group.Description, in.Description, form.MaxDescription)
	form.Take(&group.Permissions, in.Permissions)
	held := takeGrants(&f, group.Permissions)
	if err := cmp.Or(fault.Refusal(ch.By.MayBundle(policy.RolesManage, held), "role group"), f.Err); err != nil {
		return group, err
	}
	if err := ch.Exec(ctx, `
		INSERT INTO role_groups (id, tenant_id, name, description) VALUES ($1, $2, $3, $4)
		ON CONFLICT (id) DO UPDATE SET name = $3, description = $4`, group.ID, ch.Tenant, group.Name, group.Description); err != nil {
		return group, err
	}
	group.Permissions = grantNames(held)
	ch.About(group.ID, group.Name)
	txn.Note(&ch.Entry, "name", was.Name, group.Name)
	txn.Note(&ch.Entry, "description", was.Description, group.Description)
	noteList(ch, "permissions", was.Permissions, group.Permissions)
	return group, roleGroupGrants().replace(ctx, ch.Tx, ch.Tenant, group.ID, held)
}

// bundle is some role groups taken together.
type bundle struct {
	ids   []uuid.UUID
	names []string
	held  policy.Permissions
}

func bundleOf(ctx context.Context, ch *txn.Change, ids []uuid.UUID) (bundle, error) {
	found, err := roleGroups().Where(ctx, ch.Tx, ch.Tenant, `AND id = ANY($2) ORDER BY id`, ids)
	if err != nil {
		return bundle{}, err
	}
	var b bundle
	var permissions []string
	for _, group := range found {
		b.ids, b.names, permissions = append(b.ids, group.ID), append(b.names, group.Name), append(permissions, group.Permissions...)
	}
	b.held = storedGrants(permissions)
	for _, id := range ids {
		if !slices.Contains(b.ids, id) {
			return b, fault.InField("role_group_ids", "%s is not a role group", id)
		}
	}
	return b, nil
}
