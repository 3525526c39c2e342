package config

import (
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// DownloadOff is the value of PostgresDownloadURL that forbids the download.
const DownloadOff = "off"

// check tidies the settings and reports every one that is unusable.
func (c *Config) check() error {
	c.LogLevel, c.LogFormat = strings.ToLower(c.LogLevel), strings.ToLower(c.LogFormat)
	c.PublicURL = strings.TrimRight(c.PublicURL, "/")
	if strings.EqualFold(c.PostgresDownloadURL, DownloadOff) {
		c.PostgresDownloadURL = DownloadOff
	}

	var p problems
	p.require(c.DataDir != "", "data-dir", "must name a directory")
	p.oneOf("log-level", c.LogLevel, "debug", "info", "warn", "error")
	p.oneOf("log-format", c.LogFormat, "auto", "json", "text")
	c.checkNetwork(&p)
	c.checkACME(&p)
	c.checkStores(&p)
	c.checkAccounts(&p)
	c.Backup.check(&p)
	c.LDAP.check(&p)
	c.Audit.check(&p)
	c.checkMail(&p)
	c.Limits.check(&p)
	return errors.Join(p...)
}

func (c *Config) checkNetwork(p *problems) {
	p.address("listen", c.Listen)
	if c.MetricsListen != "" {
		p.address("metrics-listen", c.MetricsListen)
	}
	p.origin("public-url", c.PublicURL)
	p.needs("tls-cert", c.TLSCert, "tls-key", c.TLSKey)
	p.needs("tls-key", c.TLSKey, "tls-cert", c.TLSCert)
	p.atLeast("max-concurrent-requests", int64(c.MaxConcurrentRequests), 1)
	p.require(c.StallTimeout >= 100*time.Millisecond, "stall-timeout", "must be at least 100ms")
	p.require(c.ShutdownTimeout >= 0, "shutdown-timeout", "must not be negative")
}

func (c *Config) checkStores(p *problems) {
	p.require(c.DatabaseMaxConnections >= 4 && c.DatabaseMaxConnections <= 10_000,
		"database-max-connections", "must be between 4 and 10000")
	if c.PostgresDownloadURL != DownloadOff {
		p.url("postgres-download-url", c.PostgresDownloadURL, "https", "http")
	}
	c.S3.check(p)
	p.key("master-key", c.MasterKey, c.MasterKeyFile)
	p.key("previous-master-key", c.PreviousMasterKey, c.PreviousMasterKeyFile)
}

// StrictIndependence reports whether approvals between related accounts are refused.
func (c *Config) StrictIndependence() bool {
	return strings.EqualFold(c.ApproverIndependence, "strict")
}

func (c *Config) checkAccounts(p *problems) {
	address, err := mail.ParseAddress(c.AdminEmail)
	p.require(err == nil && address.Address == c.AdminEmail, "admin-email", "must be an address such as admin@example.org")
	p.require(c.StrictIndependence() || strings.EqualFold(c.ApproverIndependence, "mark"), "approver-independence", "must be mark or strict")
	p.atLeast("approver-independence-days", int64(c.ApproverIndependenceDays), 0)
	p.atLeast("max-concurrent-password-checks", int64(c.MaxConcurrentPasswordChecks), 1)

	c.OIDC.check(p)
}

func (l Limits) check(p *problems) {
	p.atLeast("max-body-bytes", l.BodyBytes, 1)
	p.atLeast("max-xml-depth", int64(l.XMLDepth), 1)
	p.atLeast("max-name-length", int64(l.NameLength), 1)
	p.atLeast("max-folder-depth", int64(l.FolderDepth), 1)
	p.atLeast("max-file-bytes", l.FileBytes, 1)
	p.atLeast("max-properties", int64(l.Properties), 1)
	p.atLeast("max-property-bytes", l.PropertyBytes, 1)
	p.atLeast("max-listing-entries", int64(l.ListingEntries), 1)
	p.atLeast("max-ranges", int64(l.Ranges), 1)
}

// problems collects complaints. None quotes a value that may hold a secret.
type problems []error

func describe(flag string) string {
	return fmt.Sprintf("%s%s (--%s)", variablePrefix, strings.ToUpper(strings.ReplaceAll(flag, "-", "_")), flag)
}

func (p *problems) require(ok bool, flag, complaint string) {
	if !ok {
		*p = append(*p, fmt.Errorf("%s %s", describe(flag), complaint))
	}
}

func (p *problems) atLeast(flag string, value, least int64) {
	p.require(value >= least, flag, fmt.Sprintf("must be at least %d, not %d", least, value))
}

func (p *problems) oneOf(flag, value string, allowed ...string) {
	p.require(slices.Contains(allowed, value), flag, fmt.Sprintf("must be one of %s, not %q", strings.Join(allowed, ", "), value))
}

func (p *problems) needs(flag, value, otherFlag, otherValue string) {
	p.require(value == "" || otherValue != "", flag, "also needs "+describe(otherFlag))
}

func (p *problems) address(flag, value string) {
	_, port, err := net.SplitHostPort(value)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	p.require(err == nil, flag, fmt.Sprintf("must be an address such as 127.0.0.1:8080 or :8080, not %q", value))
}

func (p *problems) url(flag, value string, schemes ...string) *url.URL {
	if value == "" {
		return nil
	}
	parsed, err := url.Parse(value)
	if err != nil || parsed.Hostname() == "" || !slices.Contains(schemes, parsed.Scheme) {
		p.require(false, flag, "must be a URL that starts with "+strings.Join(schemes, ":// or ")+"://")
		return nil
	}
	return parsed
}

func (p *problems) origin(flag, value string) {
	if u := p.url(flag, value, "https", "http"); u != nil {
		bare := u.Path == "" && u.RawQuery == "" && u.Fragment == "" && u.User == nil
		p.require(bare, flag, "must have only a scheme, a host and a port")
	}
}

func (p *problems) key(flag, value, file string) {
	if value == "" {
		return
	}
	p.require(file == "", flag, "cannot be set together with "+describe(flag+"-file"))
	if _, err := parseKey(value); err != nil {
		p.require(false, flag, "is unusable: "+err.Error())
	}
}
