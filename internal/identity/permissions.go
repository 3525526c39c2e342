package identity

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/catalogue"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/page"
	"simpan/policy"
)

// PermissionEntry is a permission in the catalogue.
type PermissionEntry struct {
	Name           string `json:"name"`
	Description    string `json:"description"`
	Own            string `json:"own,omitempty" doc:"What it reaches with the suffix :own; absent if it has no such form"`
	Administrators bool   `json:"administrators" doc:"Every administrator holds it"`
}

// Catalogue lists every permission, by name.
func Catalogue(r page.Request) (page.Of[PermissionEntry], error) {
	after, err := page.After[string](r)
	var entries []PermissionEntry
	for _, d := range catalogue.All() {
		if string(d.Name) > after {
			entries = append(entries, PermissionEntry{string(d.Name), d.Description, d.Own, d.Managing})
		}
	}
	slices.SortFunc(entries, func(a, b PermissionEntry) int { return cmp.Compare(a.Name, b.Name) })
	return page.Cut(r, entries, func(e PermissionEntry) string { return e.Name }), err
}

// UserPermissions is what a user may do, and why.
type UserPermissions struct {
	Effective    []string           `json:"effective" doc:"The union of the sources"`
	Sources      []PermissionSource `json:"sources"`
	Permissions  []string           `json:"permissions" doc:"Granted directly"`
	RoleGroupIDs []uuid.UUID        `json:"role_group_ids" doc:"Held directly"`
}

// PermissionSource is one way in which a user holds a permission.
type PermissionSource struct {
	Permission string `json:"permission"`
	Source     string `json:"source" enum:"role,administrator,direct,role_group,group"`
	Role       string `json:"role,omitempty"`
	RoleGroup  string `json:"role_group,omitempty"`
	Group      string `json:"group,omitempty"`
}

// UserGrants replaces what a user is granted directly. A list that is left out stays as it is.
type UserGrants struct {
	Permissions  *[]string    `json:"permissions,omitempty"`
	RoleGroupIDs *[]uuid.UUID `json:"role_group_ids,omitempty"`
}

// Permissions returns a user's effective permissions and where each comes from.
func (s *Service) Permissions(ctx context.Context, c *caller.Caller, user uuid.UUID) (UserPermissions, error) {
	facts, err := access.FactsOf(ctx, s.pool, c.Tenant.ID, user)
	if err == nil {
		err = s.changes.PermitRead(ctx, c, "user", c.MaySeeGrants(facts.Account))
	}
	if err != nil {
		return UserPermissions{}, err
	}
	return permissionsOf(ctx, s.pool, user)
}

func permissionsOf(ctx context.Context, q db.Querier, user uuid.UUID) (p UserPermissions, err error) {
	err = q.QueryRow(ctx, `
		SELECT `+directGrants().names("u.id")+`, ARRAY(SELECT role_group_id FROM user_role_groups WHERE user_id = u.id ORDER BY 1),
			(SELECT coalesce(json_agg(s ORDER BY permission, source, role_group, "group"), '[]') FROM (
				SELECT permission || CASE scope WHEN 1 THEN $2 ELSE '' END AS permission, source,
					CASE source WHEN 'role' THEN u.role END AS role,
					(SELECT name FROM role_groups WHERE id = role_group_id) AS role_group,
					(SELECT name FROM user_groups WHERE id = group_id) AS "group"
				FROM grants_of(u.id, r.id, u.is_admin)) s)
		FROM users u JOIN custom_roles r ON (r.tenant_id, r.name) = (u.tenant_id, u.role) WHERE u.id = $1`,
		user, ownSuffix).Scan(&p.Permissions, &p.RoleGroupIDs, &p.Sources)
	names := make([]string, len(p.Sources))
	for i, source := range p.Sources {
		names[i] = source.Permission
	}
	p.Effective = grantNames(storedGrants(names))
	return p, err
}

// Grant sets a user's direct permissions and role groups.
func (s *Service) Grant(ctx context.Context, c *caller.Caller, user uuid.UUID, in UserGrants) (UserPermissions, error) {
	return txn.Returning(ctx, s.changes, c, actionUserGrant, "", func(ctx context.Context, ch *txn.Change) (UserPermissions, error) {
		account, err := ch.WatchUser(ctx, user)
		if err = cmp.Or(err, fault.Refusal(ch.By.MayGrant(account, false), "user")); err == nil {
			err = grant(ctx, ch, account, in)
		}
		if err != nil {
			return UserPermissions{}, err
		}
		return permissionsOf(ctx, ch.Tx, user)
	})
}

func grant(ctx context.Context, ch *txn.Change, account policy.Account, in UserGrants) error {
	was, err := permissionsOf(ctx, ch.Tx, account.UserID)
	if err != nil {
		return err
	}
	var f form.Form
	held := takeGrants(&f, *cmp.Or(in.Permissions, &was.Permissions))
	before, beforeErr := bundleOf(ctx, ch, was.RoleGroupIDs)
	after, afterErr := bundleOf(ctx, ch, *cmp.Or(in.RoleGroupIDs, &was.RoleGroupIDs))
	adds := hasNew(grantNames(held), was.Permissions) || hasNew(after.ids, before.ids)
	if err := cmp.Or(f.Err, beforeErr, afterErr, fault.Refusal(ch.By.MayGrant(account, adds), "user")); err != nil {
		return err
	}
	noteList(ch, "permissions", was.Permissions, grantNames(held))
	noteList(ch, "role_groups", before.names, after.names)
	if err := directGrants().replace(ctx, ch.Tx, ch.Tenant, account.UserID, held); err != nil {
		return err
	}
	return replaceRoleGroups(ctx, ch, "user_role_groups", "user_id", account.UserID, after.ids)
}

func replaceRoleGroups(ctx context.Context, ch *txn.Change, table, column string, holder uuid.UUID, ids []uuid.UUID) error {
	if err := ch.Exec(ctx, `DELETE FROM `+table+` WHERE `+column+` = $1`, holder); err != nil {
		return err
	}
	return ch.Exec(ctx, `INSERT INTO `+table+` (tenant_id, `+column+`, role_group_id) SELECT $1, $2, unnest($3::uuid[])`, ch.Tenant, holder, ids)
}

func hasNew[T comparable](now, was []T) bool {
	return slices.ContainsFunc(now, func(item T) bool { return !slices.Contains(was, item) })
}
