package console

import (
	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/words"
	"simpan/internal/identity"
)

func (rs routes) tenantRoutes() {
	rs.editable("/admin/tenants", showTenants, saveTenant)
	rs.postFile("/admin/tenants/{id}/logo", identity.MaxPictureBytes, setLogo, showTenants)
	rs.post("/admin/tenants/{id}/logo/remove", func(v *visit) error {
		return v.done(v.People.SetLogo(v.ctx, v.c, v.id, nil), format.Join("/admin/tenants/", v.id), words.Say("Removed."))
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
	patch := identity.TenantPatch{Name: v.in.Sent("name"), Contact: v.in.Sent("contact")}
	if v.id != uuid.Nil && v.c.MayRunTenants().OK() { // nobody else is shown these fields
		before, err := v.People.Tenant(v.ctx, v.c, v.id)
		if err != nil {
			return err
		}
		patch.Domain, patch.Active = input.Changed(v.in.Sent("domain"), before.Domain), input.Changed(new(v.in.Checked("active")), before.Active)
	}
	return saveEntry(v, "/admin/tenants", v.People.CreateTenant, identity.NewTenant{
		Name: v.in.Text("name"), Domain: v.in.Text("domain"), Contact: v.in.Text("contact"),
		AdminEmail: v.in.Text("admin_email"), AdminPassword: v.in.Secret("admin_password"),
	}, v.People.UpdateTenant, patch)
}

func setLogo(v *visit) error {
	picture := v.in.ChosenFile()
	if v.in.Err != nil {
		return v.in.Err
	}
	return v.done(v.People.SetLogo(v.ctx, v.c, v.id, picture), format.Join("/admin/tenants/", v.id), words.Say("Saved."))
}
