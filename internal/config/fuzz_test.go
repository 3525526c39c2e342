package config_test

import (
	"os"
	"strings"
	"testing"

	"simpan/internal/testenv/budget"
)

// A file of settings is taken or refused, and a refusal never repeats a secret that stands in its proper place.
func FuzzSettingsFile(f *testing.F) {
	example, err := os.ReadFile("../../configs/simpan.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(example))
	f.Add("s3: {bucket: &b x, region: *b, endpoint: 'http://127.0.0.1:9'}\ntrusted_proxies: [10.0.0.0/8, '::1']\n---\nLIMITS-BODY-BYTES: 2MiB\n")
	f.Add("public_url: https://drive.example.org\nsmtp_url: smtp://u:p@127.0.0.1:25\nldap_url: ldaps://127.0.0.1\nldap_roles: a=staff\n")
	const secret = "correct horse battery"
	f.Fuzz(func(t *testing.T, text string) {
		path := writeFile(t, "admin_password: "+secret+"\n---\n"+text)
		budget.Within(t, len(text), func() {
			c, err := parse("--config", path)
			if err != nil && strings.Contains(err.Error(), secret) && !strings.Contains(text, secret) {
				t.Errorf("the error gives the password away: %v", err)
			}
			if l := c.Limits; err == nil && min(l.BodyBytes, l.FileBytes, int64(l.NameLength), int64(l.FolderDepth), int64(c.DatabaseMaxConnections)) <= 0 {
				t.Errorf("these were taken: %+v, %d connections", l, c.DatabaseMaxConnections)
			}
		})
	})
}
