package admin

import (
	"slices"
	"strings"

	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/identity"
)

// labelsPage is the editor of labels, with the next step towards using a higher one.
type labelsPage struct {
	web.Editor[identity.Classification]
	OffersTopSecret bool
	// Highest is the top label if the user is not cleared for it, and Role the lowest role that is.
	Highest, Role string
}

// Markings gives those of the chosen label, one on each line.
func (p labelsPage) Markings() string { return strings.Join(p.Chosen.Markings, "\n") }

func showLabels(v *web.Visit) (err error) {
	var p labelsPage
	if p.Editor, err = web.LoadEditor(v, "/admin/labels", v.People.Classifications, v.People.Classification); err != nil {
		return err
	}
	labels := v.Caller.Tenant.Labels
	_, absent := labels.Parse("", identity.TopSecretLabel)
	p.OffersTopSecret = absent != nil
	if top := labels[len(labels)-1]; !v.Caller.Cleared(top.Level) && v.Caller.MaySeeRoles().OK() {
		roles, err := rolesByLevel(v)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(roles, func(r identity.UserRole) bool { return r.Level >= top.Level }); i >= 0 {
			p.Highest, p.Role = top.Name, roles[i].Name
		}
	}
	return web.Show(v, "admin_labels", p)
}

func addTopSecret(v *web.Visit) error {
	_, err := v.People.AddTopSecret(v.Ctx, v.Caller)
	return v.Done(err, "/admin/labels", words.Say("Saved."))
}
