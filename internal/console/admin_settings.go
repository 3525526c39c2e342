package console

import (
	"encoding/json"
	"strings"

	"simpan/internal/console/input"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/tenancy/settings"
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

func saveSetting(v *visit) (err error) {
	if key := v.r.PathValue("key"); v.in.Checked("reset") {
		err = v.Settings.Reset(v.ctx, v.c, key)
	} else {
		d, _ := settings.Find(key) // Set refuses an unknown one
		_, err = v.Settings.Set(v.ctx, v.c, key, d.FromText(v.in.Text("value")))
	}
	return v.done(input.InField(err, "value", fault.Invalid), "/admin/settings", words.Say("Saved."))
}
