package admin

import (
	"simpan/internal/console/format"
	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/identity"
	"simpan/internal/page"
)

func groupRoutes(rs web.Routes) {
	rs.Editable("/admin/groups", showGroups, saveGroup)
	rs.Deletable("/admin/groups", showGroups, rs.People.DeleteGroup)
	rs.Post("/admin/groups/{id}/members", addToGroup, showGroups)
	rs.Post("/admin/groups/{id}/members/{user}/remove", removeFromGroup, showGroups)
}

type groupsPage struct {
	web.Editor[identity.Group]
	Members                page.Of[identity.User]
	RoleGroups, Colleagues []widget.Choice
}

// showGroups lists the groups, or the members of the one chosen.
func showGroups(v *web.Visit) (err error) {
	p := groupsPage{Editor: web.Editor[identity.Group]{Path: "/admin/groups", Action: "/admin/groups"}}
	if p.RoleGroups, err = roleGroupChoices(v); err != nil {
		return err
	}
	if v.R.PathValue("id") == "" {
		p.Of, err = v.People.Groups(v.Ctx, v.Caller, identity.GroupFilter{Request: v.Paging()})
	} else {
		err = loadGroup(v, &p)
	}
	if err != nil {
		return err
	}
	return web.Show(v, "admin_groups", p)
}

func loadGroup(v *web.Visit, p *groupsPage) (err error) {
	p.Editing, p.Action = true, format.Join(p.Path, "/", v.ID)
	if p.Chosen, err = v.People.Group(v.Ctx, v.Caller, v.ID); err != nil {
		return err
	}
	if p.Members, err = v.People.GroupMembers(v.Ctx, v.Caller, v.ID, v.Paging()); err != nil {
		return err
	}
	p.Colleagues, err = colleagues(v)
	return err
}

func saveGroup(v *web.Visit) error {
	name, description, roleGroups := v.Form.Text("name"), v.Form.Text("description"), v.Form.IDs("role_group_ids")
	return web.SaveEntry(v, "/admin/groups",
		v.People.CreateGroup, identity.NewGroup{Name: name, Description: description, RoleGroupIDs: roleGroups},
		v.People.UpdateGroup, identity.GroupPatch{Name: &name, Description: &description, RoleGroupIDs: &roleGroups})
}

func addToGroup(v *web.Visit) error {
	user, err := v.UserByEmail("email", v.Form.Text("email"))
	if err == nil {
		err = v.People.AddMember(v.Ctx, v.Caller, v.ID, user.ID)
	}
	return v.Done(err, format.Join("/admin/groups/", v.ID), words.Say("Member added."))
}

func removeFromGroup(v *web.Visit) error {
	return v.Done(v.People.RemoveMember(v.Ctx, v.Caller, v.ID, v.OtherID("user")), format.Join("/admin/groups/", v.ID), words.Say("Removed."))
}

// colleagues suggests the first of the active users whom the user sees.
func colleagues(v *web.Visit) (choices []widget.Choice, err error) {
	users, err := v.People.Users(v.Ctx, v.Caller, identity.UserFilter{Request: page.Request{Limit: 300}})
	for _, u := range users.Items {
		if u.UserAccount == nil || u.Active {
			choices = append(choices, widget.Choice{Value: u.Email, Label: u.FullName})
		}
	}
	return choices, err
}
