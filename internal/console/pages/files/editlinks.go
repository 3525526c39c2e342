package files

import (
	"html/template"

	"simpan/internal/console/web"
	"simpan/internal/editlink"
)

// officeProgram is the program to offer a file in, or empty.
func officeProgram(f *web.Frame, file Item) string {
	if file.IsFolder || file.ViewOnly || !editlink.Decide(f.Visit.Caller, file.File).OK() {
		return ""
	}
	return string(editlink.ProgramFor(file.Name))
}

type officePage struct{ editlink.NewEditLink }

// Href is the whole attribute, because a template would escape the bars that Office looks for in its address.
func (p officePage) Href() template.HTMLAttr {
	return template.HTMLAttr(`href="` + template.HTMLEscapeString(p.OfficeURL) + `"`)
}

// openInOffice shows the link in its own answer, so that it is kept nowhere.
func openInOffice(v *web.Visit) error {
	link, err := v.EditLinks.Create(v.Ctx, v.Caller, v.ID, v.Origin())
	if err != nil {
		return err
	}
	return ShowTab(v, "office", func(Item) (officePage, error) { return officePage{link}, nil })
}
