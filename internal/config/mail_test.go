package config_test

import (
	"errors"
	"strings"
	"testing"

	"simpan/internal/config"
)

// tolerant parses as "simpan doctor" does.
func tolerant(t *testing.T, arguments ...string) *config.Config {
	t.Helper()
	var c config.Config
	c.Tolerate()
	parser, err := config.Parser(&c)
	if err == nil {
		_, err = parser.Parse(arguments)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &c
}

func TestMailSettingsThatCannotWork(t *testing.T) {
	const sound = "--smtp-url=smtp://mail --mail-from=a@example.org --smtp-oauth-token-url=https://login/token --smtp-oauth-client-id=a --smtp-oauth-client-secret=b "
	for flag, want := range map[string]string{
		"--smtp-hello-name=[192.0.2.1]":             "",
		"--smtp-hello-name=drive_1!":                "must be a host name",
		"--smtp-oauth-token-url=http://login/token": "must start with https://",
		"--smtp-url=smtp://a:b@mail":                "must have no password",
		"--smtp-oauth-client-secret=":               "or SIMPAN_SMTP_OAUTH_REFRESH_TOKEN",
	} {
		err := errors.Join(tolerant(t, strings.Fields(sound+flag)...).Problems()...)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", flag, err, want)
		}
	}
}

func TestWhatIsToleratedLeavesTheRestInForce(t *testing.T) {
	c := tolerant(t, "--config", writeFile(t, "s3_bukket: a\nmax_file_bytes: lots\nmax_ranges: 0\nadmin_password: hunter2\n"))
	if len(c.Problems()) != 3 || c.Limits.FileBytes != config.DefaultLimits().FileBytes || !c.FileHoldsSecrets() {
		t.Errorf("got %v and %+v", c.Problems(), c)
	}
}
