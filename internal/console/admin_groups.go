package console

import (
	"simpan/internal/console/format"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/identity"
	"simpan/internal/page"
)

func (rs routes) groupRoutes() {
	rs.editable("/admin/groups", showGroups, saveGroup)
	rs.deletable("/admin/groups", showGroups, rs.People.DeleteGroup)
	rs.post("/admin/groups/{id}/members", addToGroup, showGroups)
	rs.post("/admin/groups/{id}/members/{user}/remove", removeFromGroup, showGroups)
}

type groupsPage struct {
	editor[identity.Group]
	Members                page.Of[identity.User]
	RoleGroups, Colleagues []widget.Choice
}

// showGroups lists the groups, or the members of the one chosen.
func showGroups(v *visit) (err error) {
	p := groupsPage{editor: editor[identity.Group]{Path: "/admin/groups", Action: "/admin/groups"}}
	if p.RoleGroups, err = v.roleGroupChoices(); err != nil {
		return err
	}
	if v.r.PathValue("id") == "" {
		p.Of, err = v.listGroups(v.ctx, v.c, v.paging())
	} else {
		err = v.loadGroup(&p)
	}
	if err != nil {
		return err
	}
	return show(v, "admin_groups", p)
}

func (v *visit) loadGroup(p *groupsPage) (err error) {
	p.Editing, p.Action = true, format.Join(p.Path, "/", v.id)
	if p.Chosen, err = v.People.Group(v.ctx, v.c, v.id); err != nil {
		return err
	}
	if p.Members, err = v.People.GroupMembers(v.ctx, v.c, v.id, v.paging()); err != nil {
		return err
	}
	p.Colleagues, err = v.colleagues()
	return err
}

func saveGroup(v *visit) error {
	name, description, roleGroups := v.in.Text("name"), v.in.Text("description"), v.in.IDs("role_group_ids")
	return saveEntry(v, "/admin/groups",
		v.People.CreateGroup, identity.NewGroup{Name: name, Description: description, RoleGroupIDs: roleGroups},
		v.People.UpdateGroup, identity.GroupPatch{Name: &name, Description: &description, RoleGroupIDs: &roleGroups})
}

func addToGroup(v *visit) error {
	user, err := v.userByEmail("email", v.in.Text("email"))
	if err == nil {
		err = v.People.AddMember(v.ctx, v.c, v.id, user.ID)
	}
	return v.done(err, format.Join("/admin/groups/", v.id), words.Say("Member added."))
}

func removeFromGroup(v *visit) error {
	return v.done(v.People.RemoveMember(v.ctx, v.c, v.id, v.otherID("user")), format.Join("/admin/groups/", v.id), words.Say("Removed."))
}
