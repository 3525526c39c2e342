package settings_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"simpan/internal/tenancy/settings"
)

func FuzzValues(f *testing.F) {
	for _, value := range []string{`30`, `1e2`, `true`, `" Raise"`, `["HTTPS://App.example.org:443/", "*", "http://[::1]:3000"]`} {
		f.Add([]byte(value))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		for _, d := range settings.Definitions() {
			stored, err := d.Parse(value)
			if err != nil {
				continue
			}
			if again, err := d.Parse(stored); err != nil || !json.Valid(stored) || !bytes.Equal(again, stored) {
				t.Errorf("%s stores %q as %q, and that as %q: %v", d.Key, value, stored, again, err)
			}
		}
	})
}
