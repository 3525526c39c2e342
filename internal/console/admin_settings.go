package console

import (
	"encoding/json"

	"simpan/internal/console/words"
	"simpan/internal/fault"
)

func (rs routes) settingRoutes() {
	rs.get("/admin/settings", showSettings)
	rs.post("/admin/settings/{key}", saveSetting, showSettings)
}

func showSettings(v *visit) error {
	all, err := v.Settings.List(v.ctx, v.c)
	if err != nil {
		return err
	}
	return show(v, "admin_settings", all.Items)
}

func saveSetting(v *visit) (err error) {
	if key := v.r.PathValue("key"); v.in.checked("reset") {
		err = v.Settings.Reset(v.ctx, v.c, key)
	} else {
		_, err = v.Settings.Set(v.ctx, v.c, key, json.RawMessage(v.in.text("value")))
	}
	return v.done(inField(err, "value", fault.Invalid), "/admin/settings", words.Say("Saved."))
}
