//go:build linux

package directory_test

import (
	"strings"
	"testing"

	"simpan/internal/config"
	"simpan/internal/directory"
	"simpan/internal/directory/ldap/ldaptest"
	"simpan/internal/e2e/harness"
	"simpan/internal/finding"
)

func TestTheCheckNamesTheSettingToChange(t *testing.T) {
	t.Parallel()
	server := ldaptest.Start(t, ldaptest.Person("ana"))
	w := newWorld(t).use(server)
	for want, mistake := range map[string]func(*config.LDAP){
		"":                            func(*config.LDAP) {},
		"SIMPAN_LDAP_BIND_PASSWORD":   func(s *config.LDAP) { s.BindPassword = "wrong" },
		"SIMPAN_LDAP_BASE_DN":         func(s *config.LDAP) { s.BaseDN = "dc=misspelt" },
		"SIMPAN_LDAP_USER_FILTER":     func(s *config.LDAP) { s.UserFilter = "(uid=nobody)" },
		"SIMPAN_LDAP_EMAIL_ATTRIBUTE": func(s *config.LDAP) { s.EmailAttribute = "email" },
		"SIMPAN_LDAP_CA_CERT":         func(s *config.LDAP) { s.URL, s.CACert = server.SecureURL, "" },
		"SIMPAN_LDAP_MAX_ROLE":        func(s *config.LDAP) { s.MaxRole = "oficer" },
		"SIMPAN_LDAP_TENANT":          func(s *config.LDAP) { s.Tenant = "other.example.org" },
		"firewall":                    func(s *config.LDAP) { s.URL += ",ldap://" + harness.FreeAddress(t) },
	} {
		options := w.Options
		mistake(&options.LDAP)
		var changes []string
		found := directory.Check(t.Context(), options)
		for _, f := range found {
			if f.Status == finding.StatusFailure {
				changes = append(changes, f.Change)
			}
		}
		if len(found) < 2 || len(changes) != min(len(want), 1) || !strings.Contains(strings.Join(changes, ""), want) {
			t.Errorf("want %q: got %+v", want, found)
		}
	}
}
