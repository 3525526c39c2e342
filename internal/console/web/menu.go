package web

import (
	"slices"

	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/policy"
)

// Section is an entry in a menu. If offered is set, those for whom it is false find no such page.
type Section struct {
	Path, Icon string
	Name       words.Text
	offered    func(policy.Subject) bool
}

func overseeing(permissions ...policy.Permission) func(policy.Subject) bool {
	return func(s policy.Subject) bool {
		return slices.ContainsFunc(permissions, func(p policy.Permission) bool { return s.MayOversee(p, true).OK() })
	}
}

// DriveSections is the part of the menu that leads to files.
func DriveSections() []Section {
	return []Section{
		{Path: "/files", Icon: "home", Name: words.Say("Home")},
		{Path: "/recent", Icon: "clock", Name: words.Say("Recent")},
		{Path: "/shared", Icon: "people", Name: words.Say("Shared with me")},
		{Path: "/spaces", Icon: "spaces", Name: words.Say("Spaces")},
		{Path: "/favorites", Icon: "star", Name: words.Say("Favourites")},
		{Path: "/trash", Icon: "trash", Name: words.Say("Trash")},
		{Path: "/connect", Icon: "device", Name: words.Say("Connect a device")},
	}
}

func oversightSections() []Section {
	return []Section{
		{Path: "/approvals", Icon: "approve", Name: words.Say("Approvals")},
		{Path: "/guessed-labels", Icon: "tag", Name: words.Say("Guessed labels")},
		{Path: "/records", Icon: "archive", Name: words.Say("Records")},
		{"/audit", "shield", words.Say("Audit log"), func(s policy.Subject) bool { return s.MayReadAudit().OK() }},
	}
}

func adminSections() []Section {
	return []Section{
		{"/admin/overview", "chart", words.Say("Overview"), overseeing(policy.StatsRead)},
		{"/admin/users", "person", words.Say("Users"), overseeing(policy.UsersRead, policy.UsersManage)},
		{"/admin/groups", "people", words.Say("Groups"), overseeing(policy.GroupsManage)},
		{"/admin/directory", "history", words.Say("Directory"), func(s policy.Subject) bool { return s.MayProvision(false).OK() }},
		{"/admin/roles", "key", words.Say("Roles and permissions"), overseeing(policy.RolesManage)},
		{"/admin/labels", "tag", words.Say("Labels"), overseeing(policy.ClassificationsManage)},
		{"/admin/units", "tree", words.Say("Organisation"), overseeing(policy.OrganizationsManage)},
		{"/admin/spaces", "spaces", words.Say("All spaces"), overseeing(policy.SpacesManage)},
		{"/admin/apps", "code", words.Say("Applications"), overseeing(policy.AppsManage)},
		{"/admin/tenants", "building", words.Say("Tenants"), overseeing(policy.TenantManage)},
		{"/admin/settings", "sliders", words.Say("Settings"), overseeing(policy.ConfigManage)},
	}
}

// MenuGroup is a heading in the menu, and the sections under it.
type MenuGroup struct {
	Name     words.Text
	Sections []Section
}

// Menu lists what the user is offered.
func (f *Frame) Menu() (groups []MenuGroup) {
	for _, g := range []MenuGroup{
		{words.Say("Files"), DriveSections()},
		{words.Say("Governance"), oversightSections()},
		{words.Say("Administration"), adminSections()},
	} {
		g.Sections = slices.DeleteFunc(g.Sections, func(s Section) bool { return s.offered != nil && !s.offered(f.User()) })
		if len(g.Sections) > 0 {
			groups = append(groups, g)
		}
	}
	return groups
}

// Administering gives the routes of one of the adminSections.
func (s *Site) Administering(path string) Routes {
	sections := adminSections()
	offered := sections[slices.IndexFunc(sections, func(s Section) bool { return s.Path == path })].offered
	return Routes{s, func(v *Visit) error {
		err := SignedIn(v)
		if err == nil && !offered(v.Caller.Subject) {
			return fault.NoSuch("page")
		}
		return err
	}}
}

func openAdministration(v *Visit) error {
	for _, s := range adminSections() {
		if s.offered(v.Caller.Subject) {
			return v.Redirect(s.Path)
		}
	}
	return NoSuchPage(v)
}
