package access

import (
	"strings"
	"testing"
	"unicode/utf8"
)

// The name goes to the database and the audit log, whoever sent it.
func FuzzAuthorization(f *testing.F) {
	for _, header := range []string{"Basic RE9NXEFAYi5jOnDp", "bearer  token ", "Basic AAA6YQ==", "Bearer"} {
		f.Add(header)
	}
	f.Fuzz(func(t *testing.T, header string) {
		c, err := parseAuthorization(header)
		if err == nil && (c.secret == "" || len(c.email) > MaxEmailBytes+utf8.UTFMax || !utf8.ValidString(c.email) || strings.ContainsAny(c.email, "\x00\\")) {
			t.Errorf("%q gives %+v", header, c)
		}
	})
}
