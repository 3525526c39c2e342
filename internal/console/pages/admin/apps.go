package admin

import (
	"math"

	"github.com/google/uuid"

	"simpan/internal/console/pages/account"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/identity/credential"
)

func appRoutes(rs web.Routes) {
	showApps := web.ShowEditor("admin_apps", "/admin/apps", rs.Credentials.Apps, rs.Credentials.App)
	rs.Editable("/admin/apps", showApps, saveApp)
	rs.Post("/admin/apps/{id}/key", func(v *web.Visit) error {
		app, err := v.Credentials.ReplaceAppKey(v.Ctx, v.Caller, v.ID)
		return showKey(v, app, err)
	}, showApps)
	rs.Post("/admin/apps/{id}/revoke", func(v *web.Visit) error {
		return v.Done(v.Credentials.RevokeApp(v.Ctx, v.Caller, v.ID), "/admin/apps", words.Say("Revoked."))
	}, showApps)
}

// showKey shows a new key in the action's own answer, so that it is kept nowhere.
func showKey(v *web.Visit, app credential.App, err error) error {
	if err != nil {
		return err
	}
	return web.Show(v, "admin_app_key", app)
}

func saveApp(v *web.Visit) error {
	wanted := credential.NewApp{Name: v.Form.Text("name"), KeyLimits: account.ReadKeyLimits(&v.Form), AppFields: credential.AppFields{
		Description: v.Form.Sent("description"), CallbackURL: v.Form.Sent("callback_url"),
		RateLimitPerMinute: new(int32(v.Form.Number("rate_limit_per_minute", math.MaxInt32))),
	}}
	if v.Form.Err != nil {
		return v.Form.Err
	}
	if v.ID != uuid.Nil {
		_, err := v.Credentials.UpdateApp(v.Ctx, v.Caller, v.ID, credential.AppPatch{Name: &wanted.Name, AppFields: wanted.AppFields})
		return v.Done(err, "/admin/apps", words.Say("Saved."))
	}
	if email := v.Form.Text("owner_id"); email != "" {
		owner, err := v.UserByEmail("owner_id", email)
		if err != nil {
			return err
		}
		wanted.OwnerID = owner.ID
	}
	app, err := v.Credentials.CreateApp(v.Ctx, v.Caller, wanted)
	return showKey(v, app, err)
}
