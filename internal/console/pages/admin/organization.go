package admin

import (
	"math"
	"slices"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/identity"
	"simpan/internal/identity/organization"
)

func organizationRoutes(rs web.Routes) {
	rs.Editable("/admin/units", showUnits, saveUnit)
	for path, titles := range map[string]organization.Titles{"/admin/positions": rs.Structure.Positions(), "/admin/ranks": rs.Structure.Ranks()} {
		rs.Editable(path, web.ShowEditor("admin_titles", path, titles.List, titles.Get), func(v *web.Visit) error {
			name, level := v.Form.Text("name"), int32(v.Form.Number("level", math.MaxInt32))
			return web.SaveEntry(v, path, titles.Create, organization.NewTitle{Name: name, Level: level},
				titles.Update, organization.TitlePatch{Name: &name, Level: &level, Active: new(v.Form.Checked("active"))})
		})
	}
}

// branch is a unit with those below it.
type branch struct {
	organization.Organization
	Below []*branch
}

// unitTree arranges units by name. One whose parent the user does not see is at the top.
func unitTree(units []organization.Organization) (top []*branch) {
	slices.SortFunc(units, func(a, b organization.Organization) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	byID := map[uuid.UUID]*branch{}
	for _, u := range units {
		byID[u.ID] = &branch{Organization: u}
	}
	for _, u := range units {
		if parent := byID[u.ParentID]; parent != nil {
			parent.Below = append(parent.Below, byID[u.ID])
		} else {
			top = append(top, byID[u.ID])
		}
	}
	return top
}

// unitChoices offers the active units and the present one, indented, without the branch that starts at except.
func unitChoices(tree []*branch, present, except uuid.UUID, depth int) (choices []widget.Choice) {
	for _, b := range tree {
		if b.ID == except {
			continue
		}
		if b.Active || b.ID == present {
			choices = append(choices, widget.Choice{Value: b.ID.String(), Label: strings.Repeat("\u2003", depth) + b.Name})
		}
		choices = append(choices, unitChoices(b.Below, present, except, depth+1)...)
	}
	return choices
}

type unitsPage struct {
	web.Editor[organization.Organization]
	Tree    []*branch
	Parents []widget.Choice
}

func showUnits(v *web.Visit) error {
	e, err := web.LoadEditor(v, "/admin/units", v.Structure.Organizations, v.Structure.Organization)
	if err != nil {
		return err
	}
	units, err := web.Everything(v, v.Structure.Organizations)
	if err != nil {
		return err
	}
	tree := unitTree(units)
	return web.Show(v, "admin_units", unitsPage{e, tree, unitChoices(tree, e.Chosen.ParentID, v.ID, 0)})
}

func saveUnit(v *web.Visit) error {
	name := v.Form.Text("name")
	fields := organization.OrganizationFields{ParentID: identity.RefTo(v.Form.ID("parent_id")),
		ExternalCode: v.Form.Sent("external_code"), Region: v.Form.Sent("region"), Active: new(v.Form.Checked("active"))}
	return web.SaveEntry(v, "/admin/units", v.Structure.CreateOrganization, organization.NewOrganization{Name: name, OrganizationFields: fields},
		v.Structure.UpdateOrganization, organization.OrganizationPatch{Name: &name, OrganizationFields: fields})
}
