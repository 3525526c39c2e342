package console

import (
	"github.com/google/uuid"

	"simpan/internal/console/words"
	"simpan/internal/identity"
)

func (rs routes) tenantRoutes() {
	rs.editable("/admin/tenants", showTenants, saveTenant)
	rs.postFile("/admin/tenants/{id}/logo", identity.MaxPictureBytes, setLogo, showTenants)
	rs.post("/admin/tenants/{id}/logo/remove", func(v *visit) error {
		return v.done(v.People.SetLogo(v.ctx, v.c, v.id, nil), join("/admin/tenants/", v.id), words.Say("Removed."))
	}, showTenants)
}

// showTenants opens on their own tenant for those who cannot create one.
func showTenants(v *visit) error {
	if v.id == uuid.Nil && !v.c.MayRunTenants().OK() {
		v.id = v.c.Tenant.ID
	}
	return showEditor("admin_tenants", "/admin/tenants", v.People.Tenants, v.People.Tenant)(v)
}

func saveTenant(v *visit) error {
	patch := identity.TenantPatch{Name: v.in.sent("name"), Contact: v.in.sent("contact")}
	if v.id != uuid.Nil && v.c.MayRunTenants().OK() { // nobody else is shown these fields
		before, err := v.People.Tenant(v.ctx, v.c, v.id)
		if err != nil {
			return err
		}
		patch.Domain, patch.Active = changed(v.in.sent("domain"), before.Domain), changed(new(v.in.checked("active")), before.Active)
	}
	return saveEntry(v, "/admin/tenants", v.People.CreateTenant, identity.NewTenant{
		Name: v.in.text("name"), Domain: v.in.text("domain"), Contact: v.in.text("contact"),
		AdminEmail: v.in.text("admin_email"), AdminPassword: v.in.secret("admin_password"),
	}, v.People.UpdateTenant, patch)
}

func setLogo(v *visit) error {
	picture := v.in.chosenFile()
	if v.in.err != nil {
		return v.in.err
	}
	return v.done(v.People.SetLogo(v.ctx, v.c, v.id, picture), join("/admin/tenants/", v.id), words.Say("Saved."))
}
