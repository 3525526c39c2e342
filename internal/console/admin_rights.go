package console

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/identity"
	"simpan/policy"
)

func (rs routes) roleRoutes() {
	rs.editable("/admin/roles", showRoles, saveRole)
	rs.deletable("/admin/roles", showRoles, rs.People.DeleteRole)
	showRoleGroups := showEditor("admin_role_groups", "/admin/role-groups", rs.People.RoleGroups, rs.People.RoleGroup)
	rs.editable("/admin/role-groups", showRoleGroups, saveRoleGroup)
	rs.deletable("/admin/role-groups", showRoleGroups, rs.People.DeleteRoleGroup)
}

func (rs routes) labelRoutes() {
	rs.post("/admin/labels/rahsia-besar", addTopSecret, showLabels)
	rs.editable("/admin/labels", showLabels, saveLabel)
	rs.deletable("/admin/labels", showLabels, rs.People.DeleteClassification)
}

func readLevel(in *input.Form) policy.Level { return policy.Level(in.Number("level", math.MaxInt16)) }

func (v *visit) rolesByLevel() ([]identity.UserRole, error) {
	roles, err := everything(v, v.People.Roles)
	slices.SortStableFunc(roles, func(a, b identity.UserRole) int { return cmp.Compare(a.Level, b.Level) })
	return roles, err
}

func showRoles(v *visit) error {
	e, err := loadEditor(v, "/admin/roles", v.People.Roles, v.People.Role)
	if err != nil {
		return err
	}
	if e.Items, err = v.rolesByLevel(); err != nil {
		return err
	}
	return show(v, "admin_roles", e)
}

func saveRole(v *visit) error {
	name, level, description, permissions := v.in.Text("name"), readLevel(&v.in), v.in.Text("description"), v.in.List("permissions")
	return saveEntry(v, "/admin/roles",
		v.People.CreateRole, identity.NewUserRole{Name: name, Level: level, Description: description},
		v.People.UpdateRole, identity.UserRolePatch{Name: &name, Level: &level, Description: &description, Permissions: &permissions})
}

func saveRoleGroup(v *visit) error {
	name, description, permissions := v.in.Text("name"), v.in.Text("description"), v.in.List("permissions")
	return saveEntry(v, "/admin/role-groups",
		v.People.CreateRoleGroup, identity.NewRoleGroup{Name: name, Description: description, Permissions: permissions},
		v.People.UpdateRoleGroup, identity.RoleGroupPatch{Name: &name, Description: &description, Permissions: &permissions})
}

func saveLabel(v *visit) error {
	l := identity.NewClassification{Name: v.in.Text("name"), Level: readLevel(&v.in), Description: v.in.Text("description"),
		RetentionDays: v.in.Number("retention_days", maxRetentionDays), Markings: v.in.Lines("markings")}
	return saveEntry(v, "/admin/labels", v.People.CreateClassification, l, v.People.UpdateClassification,
		identity.ClassificationPatch{Name: &l.Name, Level: &l.Level, Description: &l.Description, RetentionDays: &l.RetentionDays, Markings: &l.Markings})
}

func (v *visit) roleGroupChoices() ([]widget.Choice, error) {
	groups, err := everything(v, v.People.RoleGroups)
	return widget.ChoicesOf(groups, func(g identity.RoleGroup) widget.Choice {
		return widget.Choice{Value: g.ID.String(), Label: g.Name, Hint: g.Description}
	}), err
}

type grantsPage struct {
	identity.User
	Grants     identity.UserPermissions
	RoleGroups []widget.Choice
}

func showGrants(v *visit) error {
	user, err := v.account()
	if err != nil {
		return err
	}
	grants, err := v.People.Permissions(v.ctx, v.c, v.id)
	roleGroups, err2 := v.roleGroupChoices()
	if err := errors.Join(err, err2); err != nil {
		return err
	}
	return show(v, "admin_grants", grantsPage{user, grants, roleGroups})
}

func saveGrants(v *visit) error {
	grants := identity.UserGrants{Permissions: new(v.in.List("permissions")), RoleGroupIDs: new(v.in.IDs("role_group_ids"))}
	if v.in.Err != nil {
		return v.in.Err
	}
	_, err := v.People.Grant(v.ctx, v.c, v.id, grants)
	return v.done(err, format.Join("/admin/users/", v.id, "/permissions"), words.Say("Saved."))
}
