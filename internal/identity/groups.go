package identity

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/table"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/page"
	"simpan/policy"
)

// Group is a set of users, to share with or to give role groups to.
type Group struct {
	ID           uuid.UUID   `json:"id"`
	Name         string      `json:"name"`
	Description  string      `json:"description"`
	OIDCClaim    string      `json:"oidc_claim,omitempty"`
	RoleGroupIDs []uuid.UUID `json:"role_group_ids,omitempty"`
	Directory    string      `json:"directory,omitempty" enum:"ldap,scim" doc:"What keeps this group, if it is not local"`
	DirectoryID  string      `json:"directory_id,omitempty"`
}

// NewGroup creates a group.
type NewGroup struct {
	Name         string      `json:"name"`
	Description  string      `json:"description,omitempty"`
	OIDCClaim    *string     `json:"oidc_claim,omitempty" doc:"The value of the groups claim that makes a user a member. The name by default; empty for none. Fixed"`
	RoleGroupIDs []uuid.UUID `json:"role_group_ids,omitempty"`
}

// GroupPatch changes a group.
type GroupPatch struct {
	Name         *string      `json:"name,omitempty"`
	Description  *string      `json:"description,omitempty"`
	RoleGroupIDs *[]uuid.UUID `json:"role_group_ids,omitempty"`
}

// GroupFilter narrows the list of groups.
type GroupFilter struct {
	page.Request
	Name   string `query:"name" doc:"An exact name. It finds any group of the tenant, for sharing"`
	Search string `query:"q" doc:"Part of a name"`
}

func groups() table.Of[Group] {
	return table.Of[Group]{
		What: "group",
		Query: `SELECT id, name, description, oidc_claim, ARRAY(SELECT role_group_id FROM group_roles WHERE group_id = t.id ORDER BY 1),
			directory, directory_id FROM user_groups t WHERE tenant_id = $1`,
		ID:   func(g Group) uuid.UUID { return g.ID },
		Name: func(g Group) string { return g.Name },
	}
}

func (g Group) seenBy(c *caller.Caller) Group {
	if !c.SeesAllGroups() {
		g.OIDCClaim, g.RoleGroupIDs, g.Directory, g.DirectoryID = "", nil, "", ""
	}
	return g
}

// Groups lists all groups for those who manage them, and the caller's own for others.
func (s *Service) Groups(ctx context.Context, c *caller.Caller, f GroupFilter) (page.Of[Group], error) {
	found, err := groups().Page(ctx, s.pool, c.Tenant.ID, f.Request,
		`AND CASE WHEN $4 <> '' THEN id IN (
				SELECT id FROM user_groups WHERE tenant_id = $1 AND fold_name(name) = fold_name($4)
				ORDER BY name_likeness(name, $4) DESC FETCH FIRST ROW WITH TIES)
			ELSE $5 OR id = ANY($6) END AND ($7 = '' OR strpos(fold_name(name), (SELECT fold_name($7))) > 0)`,
		norm.NFC.String(strings.TrimSpace(f.Name)), c.SeesAllGroups(), c.Grantees, norm.NFC.String(strings.TrimSpace(f.Search)))
	for i, g := range found.Items {
		found.Items[i] = g.seenBy(c)
	}
	return found, err
}

// Group returns one group.
func (s *Service) Group(ctx context.Context, c *caller.Caller, id uuid.UUID) (Group, error) {
	return s.visibleGroup(ctx, c, id, false)
}

func (s *Service) visibleGroup(ctx context.Context, c *caller.Caller, id uuid.UUID, members bool) (Group, error) {
	g, err := groups().Get(ctx, s.pool, c.Tenant.ID, id)
	if err == nil {
		err = s.changes.PermitRead(ctx, c, "group", c.MaySeeGroup(slices.Contains(c.Grantees, id), members))
	}
	if err != nil {
		return Group{}, err
	}
	return g.seenBy(c), nil
}

// CreateGroup adds a group with no members.
func (s *Service) CreateGroup(ctx context.Context, c *caller.Caller, in NewGroup) (Group, error) {
	return txn.Returning(ctx, s.changes, c, actionGroupCreate, in.Name, func(ctx context.Context, ch *txn.Change) (Group, error) {
		g := Group{ID: db.NewID()}
		var f form.Form
		f.Name("name", new(string), &in.Name)
		f.Text("oidc_claim", &g.OIDCClaim, cmp.Or(in.OIDCClaim, &in.Name), form.MaxName)
		if err := cmp.Or(ch.Require(policy.GroupsManage), f.Err); err != nil {
			return g, err
		}
		txn.Note(&ch.Entry, "oidc_claim", "", g.OIDCClaim)
		return saveGroup(ctx, ch, g, GroupPatch{&in.Name, &in.Description, &in.RoleGroupIDs})
	})
}

// UpdateGroup changes a group, and with its role groups what its members may do.
func (s *Service) UpdateGroup(ctx context.Context, c *caller.Caller, id uuid.UUID, in GroupPatch) (Group, error) {
	return revision[Group, GroupPatch]{
		action: actionGroupUpdate, open: openGroup, save: saveGroup, altersRights: in.RoleGroupIDs != nil,
	}.apply(ctx, s, c, id, in)
}

// DeleteGroup removes a group, with the shares and space memberships that it has.
func (s *Service) DeleteGroup(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionGroupDelete, "", func(ctx context.Context, ch *txn.Change) error {
		if _, err := openGroup(ctx, ch, id); err != nil {
			return err
		}
		return ch.Exec(ctx, `DELETE FROM user_groups WHERE id = $1`, id)
	})
}

func openGroup(ctx context.Context, ch *txn.Change, id uuid.UUID) (Group, error) {
	g, err := groups().Open(ctx, ch, policy.GroupsManage, id)
	if err != nil {
		return g, err
	}
	carried, err := bundleOf(ctx, ch, g.RoleGroupIDs)
	return g, cmp.Or(err, fault.Refusal(ch.By.MayBundle(policy.GroupsManage, carried.held), "group"))
}

func saveGroup(ctx context.Context, ch *txn.Change, was Group, in GroupPatch) (Group, error) {
	g := was
	var f form.Form
	f.Name("name", &g.Name, in.Name)
	f.Text("description", &g.Description, in.Description, form.MaxDescription)
	before, beforeErr := bundleOf(ctx, ch, was.RoleGroupIDs)
	after, afterErr := bundleOf(ctx, ch, *cmp.Or(in.RoleGroupIDs, &was.RoleGroupIDs))
	if err := cmp.Or(f.Err, beforeErr, afterErr); err != nil {
		return g, err
	}
	if err := ch.Exec(ctx, `
		INSERT INTO user_groups (id, tenant_id, name, description, oidc_claim) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (id) DO UPDATE SET name = $3, description = $4`, g.ID, ch.Tenant, g.Name, g.Description, g.OIDCClaim); err != nil {
		return g, err
	}
	ch.About(g.ID, g.Name)
	txn.Note(&ch.Entry, "name", was.Name, g.Name)
	txn.Note(&ch.Entry, "description", was.Description, g.Description)
	noteList(ch, "role_groups", before.names, after.names)
	if g.RoleGroupIDs = after.ids; slices.Equal(before.ids, after.ids) {
		return g, nil
	}
	if err := fault.Refusal(ch.By.MayBundle(policy.RolesManage, after.held), "group"); err != nil {
		return g, err
	}
	return g, replaceRoleGroups(ctx, ch, "group_roles", "group_id", g.ID, after.ids)
}
