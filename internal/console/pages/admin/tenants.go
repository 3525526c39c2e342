package admin

import (
	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/identity"
)

func tenantRoutes(rs web.Routes) {
	rs.Editable("/admin/tenants", showTenants, saveTenant)
	rs.PostFile("/admin/tenants/{id}/logo", identity.MaxPictureBytes, setLogo, showTenants)
	rs.Post("/admin/tenants/{id}/logo/remove", func(v *web.Visit) error {
		return v.Done(v.People.SetLogo(v.Ctx, v.Caller, v.ID, nil), format.Join("/admin/tenants/", v.ID), words.Say("Removed."))
	}, showTenants)
}

// showTenants opens on their own tenant for those who cannot create one.
func showTenants(v *web.Visit) error {
	if v.ID == uuid.Nil && !v.Caller.MayRunTenants().OK() {
		v.ID = v.Caller.Tenant.ID
	}
	return web.ShowEditor("admin_tenants", "/admin/tenants", v.People.Tenants, v.People.Tenant)(v)
}

func saveTenant(v *web.Visit) error {
	patch := identity.TenantPatch{Name: v.Form.Sent("name"), Contact: v.Form.Sent("contact")}
	if v.ID != uuid.Nil && v.Caller.MayRunTenants().OK() { // nobody else is shown these fields
		before, err := v.People.Tenant(v.Ctx, v.Caller, v.ID)
		if err != nil {
			return err
		}
		patch.Domain, patch.Active = input.Changed(v.Form.Sent("domain"), before.Domain), input.Changed(new(v.Form.Checked("active")), before.Active)
	}
	return web.SaveEntry(v, "/admin/tenants", v.People.CreateTenant, identity.NewTenant{
		Name: v.Form.Text("name"), Domain: v.Form.Text("domain"), Contact: v.Form.Text("contact"),
		AdminEmail: v.Form.Text("admin_email"), AdminPassword: v.Form.Secret("admin_password"),
	}, v.People.UpdateTenant, patch)
}

func setLogo(v *web.Visit) error {
	picture := v.Form.ChosenFile()
	if v.Form.Err != nil {
		return v.Form.Err
	}
	return v.Done(v.People.SetLogo(v.Ctx, v.Caller, v.ID, picture), format.Join("/admin/tenants/", v.ID), words.Say("Saved."))
}
