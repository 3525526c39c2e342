package admin

import (
	"encoding/json"
	"strings"

	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/tenancy/settings"
)

func settingRoutes(rs web.Routes) {
	rs.Get("/admin/settings", showSettings)
	rs.Post("/admin/settings/{key}", saveSetting, showSettings)
}

func showSettings(v *web.Visit) error {
	all, err := v.Settings.List(v.Ctx, v.Caller)
	if err != nil {
		return err
	}
	return web.Show(v, "admin_settings", all.Items)
}

// listText gives a setting that is a list as it is typed.
func listText(value json.RawMessage) (string, error) {
	var items []string
	err := json.Unmarshal(value, &items)
	return strings.Join(items, ", "), err
}

// wordText gives a setting that is one of a few words.
func wordText(value json.RawMessage) (word string, err error) {
	err = json.Unmarshal(value, &word)
	return word, err
}

func saveSetting(v *web.Visit) (err error) {
	if key := v.R.PathValue("key"); v.Form.Checked("reset") {
		err = v.Settings.Reset(v.Ctx, v.Caller, key)
	} else {
		d, _ := settings.Find(key) // Set refuses an unknown one
		_, err = v.Settings.Set(v.Ctx, v.Caller, key, d.FromText(v.Form.Text("value")))
	}
	return v.Done(input.InField(err, "value", fault.Invalid), "/admin/settings", words.Say("Saved."))
}
