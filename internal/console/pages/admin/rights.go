package admin

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/identity"
	"simpan/policy"
)

func roleRoutes(rs web.Routes) {
	rs.Editable("/admin/roles", showRoles, saveRole)
	rs.Deletable("/admin/roles", showRoles, rs.People.DeleteRole)
	showRoleGroups := web.ShowEditor("admin_role_groups", "/admin/role-groups", rs.People.RoleGroups, rs.People.RoleGroup)
	rs.Editable("/admin/role-groups", showRoleGroups, saveRoleGroup)
	rs.Deletable("/admin/role-groups", showRoleGroups, rs.People.DeleteRoleGroup)
}

func labelRoutes(rs web.Routes) {
	rs.Post("/admin/labels/rahsia-besar", addTopSecret, showLabels)
	rs.Editable("/admin/labels", showLabels, saveLabel)
	rs.Deletable("/admin/labels", showLabels, rs.People.DeleteClassification)
}

func readLevel(in *input.Form) policy.Level { return policy.Level(in.Number("level", math.MaxInt16)) }

func rolesByLevel(v *web.Visit) ([]identity.UserRole, error) {
	roles, err := web.Everything(v, v.People.Roles)
	slices.SortStableFunc(roles, func(a, b identity.UserRole) int { return cmp.Compare(a.Level, b.Level) })
	return roles, err
}

func showRoles(v *web.Visit) error {
	e, err := web.LoadEditor(v, "/admin/roles", v.People.Roles, v.People.Role)
	if err != nil {
		return err
	}
	if e.Items, err = rolesByLevel(v); err != nil {
		return err
	}
	return web.Show(v, "admin_roles", e)
}

func saveRole(v *web.Visit) error {
	name, level, description, permissions := v.Form.Text("name"), readLevel(&v.Form), v.Form.Text("description"), v.Form.List("permissions")
	return web.SaveEntry(v, "/admin/roles",
		v.People.CreateRole, identity.NewUserRole{Name: name, Level: level, Description: description},
		v.People.UpdateRole, identity.UserRolePatch{Name: &name, Level: &level, Description: &description, Permissions: &permissions})
}

func saveRoleGroup(v *web.Visit) error {
	name, description, permissions := v.Form.Text("name"), v.Form.Text("description"), v.Form.List("permissions")
	return web.SaveEntry(v, "/admin/role-groups",
		v.People.CreateRoleGroup, identity.NewRoleGroup{Name: name, Description: description, Permissions: permissions},
		v.People.UpdateRoleGroup, identity.RoleGroupPatch{Name: &name, Description: &description, Permissions: &permissions})
}

func saveLabel(v *web.Visit) error {
	l := identity.NewClassification{Name: v.Form.Text("name"), Level: readLevel(&v.Form), Description: v.Form.Text("description"),
		RetentionDays: v.Form.Number("retention_days", input.MaxRetentionDays), Markings: v.Form.Lines("markings")}
	return web.SaveEntry(v, "/admin/labels", v.People.CreateClassification, l, v.People.UpdateClassification,
		identity.ClassificationPatch{Name: &l.Name, Level: &l.Level, Description: &l.Description, RetentionDays: &l.RetentionDays, Markings: &l.Markings})
}

func roleGroupChoices(v *web.Visit) ([]widget.Choice, error) {
	groups, err := web.Everything(v, v.People.RoleGroups)
	return widget.ChoicesOf(groups, func(g identity.RoleGroup) widget.Choice {
		return widget.Choice{Value: g.ID.String(), Label: g.Name, Hint: g.Description}
	}), err
}

type grantsPage struct {
	identity.User
	Grants     identity.UserPermissions
	RoleGroups []widget.Choice
}

func showGrants(v *web.Visit) error {
	user, err := chosenAccount(v)
	if err != nil {
		return err
	}
	grants, err := v.People.Permissions(v.Ctx, v.Caller, v.ID)
	roleGroups, err2 := roleGroupChoices(v)
	if err := errors.Join(err, err2); err != nil {
		return err
	}
	return web.Show(v, "admin_grants", grantsPage{user, grants, roleGroups})
}

func saveGrants(v *web.Visit) error {
	grants := identity.UserGrants{Permissions: new(v.Form.List("permissions")), RoleGroupIDs: new(v.Form.IDs("role_group_ids"))}
	if v.Form.Err != nil {
		return v.Form.Err
	}
	_, err := v.People.Grant(v.Ctx, v.Caller, v.ID, grants)
	return v.Done(err, format.Join("/admin/users/", v.ID, "/permissions"), words.Say("Saved."))
}
