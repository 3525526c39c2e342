package config_test

import (
	"slices"
	"strings"
	"testing"
)

func TestErrorsInSyslogAndACMESettings(t *testing.T) {
	for content, want := range map[string]string{
		"audit_syslog: udp://host":                                "must be a URL that starts with tls:// or tcp://",
		"audit_syslog: tcp://host:70000":                          "must have a port between",
		"audit_syslog: tcp://host\naudit_syslog_ca_cert: a.pem":   "must start with tls://",
		"audit_syslog_client_cert: a.pem":                         "needs SIMPAN_AUDIT_SYSLOG_CLIENT_KEY",
		"acme_domains: a.test":                                    "needs SIMPAN_ACME_DIRECTORY",
		"acme_directory: https://ca.test":                         "needs SIMPAN_PUBLIC_URL",
		"acme_directory: https://ca.test\ntls_cert: a.pem":        "cannot be set together with SIMPAN_TLS_CERT",
		"acme_directory: https://ca.test\npublic_url: http://a":   "must start with https://",
		"acme_directory: https://ca.test\nacme_domains: '*.a'":    "must be host names",
		"acme_directory: https://ca.test\nacme_domains: 1.2.3.4":  "must be host names",
		"acme_directory: https://ca.test\nacme_eab_key: hunter2!": "SIMPAN_ACME_EAB_KEY (--acme-eab-key) must be in base64",
	} {
		_, err := parse("--config", writeFile(t, content))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %q and no secret", content, err, want)
		}
	}
}

func TestACMENamesAreSpelledAsInACertificate(t *testing.T) {
	c := load(t, "--config", writeFile(t, "acme_directory: https://ca.test\nacme_domains: [Drive.Test., bücher.test, drive.test]"))
	if names, err := c.ACMENames(); err != nil || !slices.Equal(names, []string{"drive.test", "xn--bcher-kva.test"}) {
		t.Errorf("got %v, %v", names, err)
	}
}
