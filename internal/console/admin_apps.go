package console

import (
	"math"

	"github.com/google/uuid"

	"simpan/internal/console/words"
	"simpan/internal/identity/credential"
)

func (rs routes) appRoutes() {
	showApps := showEditor("admin_apps", "/admin/apps", rs.Credentials.Apps, rs.Credentials.App)
	rs.editable("/admin/apps", showApps, saveApp)
	rs.post("/admin/apps/{id}/key", func(v *visit) error { return v.showKey(v.Credentials.ReplaceAppKey(v.ctx, v.c, v.id)) }, showApps)
	rs.post("/admin/apps/{id}/revoke", func(v *visit) error {
		return v.done(v.Credentials.RevokeApp(v.ctx, v.c, v.id), "/admin/apps", words.Say("Revoked."))
	}, showApps)
}

// showKey shows a new key in the action's own answer, so that it is kept nowhere.
func (v *visit) showKey(app credential.App, err error) error {
	if err != nil {
		return err
	}
	return show(v, "admin_app_key", app)
}

func saveApp(v *visit) error {
	wanted := credential.NewApp{Name: v.in.Text("name"), KeyLimits: readKeyLimits(&v.in), AppFields: credential.AppFields{
		Description: v.in.Sent("description"), CallbackURL: v.in.Sent("callback_url"),
		RateLimitPerMinute: new(int32(v.in.Number("rate_limit_per_minute", math.MaxInt32))),
	}}
	if v.in.Err != nil {
		return v.in.Err
	}
	if v.id != uuid.Nil {
		_, err := v.Credentials.UpdateApp(v.ctx, v.c, v.id, credential.AppPatch{Name: &wanted.Name, AppFields: wanted.AppFields})
		return v.done(err, "/admin/apps", words.Say("Saved."))
	}
	if email := v.in.Text("owner_id"); email != "" {
		owner, err := v.userByEmail("owner_id", email)
		if err != nil {
			return err
		}
		wanted.OwnerID = owner.ID
	}
	return v.showKey(v.Credentials.CreateApp(v.ctx, v.c, wanted))
}
