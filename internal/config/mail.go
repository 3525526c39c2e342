package config

import (
	"net/mail"
	"net/netip"
	"regexp"
	"strings"
)

// SMTPOAuth says where the tokens for the mail server come from. An empty TokenURL turns OAuth off.
type SMTPOAuth struct {
	TokenURL     string `name:"token-url" placeholder:"URL" help:"Token endpoint, for a mail server that wants OAuth (XOAUTH2) in place of a password."`
	ClientID     string `name:"client-id" placeholder:"ID" help:"Client id registered with that endpoint."`
	ClientSecret string `placeholder:"SECRET" help:"Client secret."`
	Scopes       string `placeholder:"LIST" help:"Scopes to ask for, such as https://outlook.office365.com/.default."`
	RefreshToken string `placeholder:"TOKEN" help:"Refresh token of the sending account. Without it the client's own credentials are used."`
}

var helloPattern = regexp.MustCompile(`^([A-Za-z0-9][A-Za-z0-9.-]{0,252}|\[(IPv6:)?[0-9A-Fa-f.:]+\])$`)

func (c *Config) checkMail(p *problems) {
	server := p.url("smtp-url", c.SMTPURL, "smtp", "smtps")
	p.needs("smtp-url", c.SMTPURL, "mail-from", c.MailFrom)
	if c.MailFrom != "" {
		_, err := mail.ParseAddress(c.MailFrom)
		p.require(err == nil, "mail-from", "must be an address such as Simpan <drive@example.org>")
	}
	p.require(c.SMTPHelloName == "" || helloPattern.MatchString(c.SMTPHelloName), "smtp-hello-name", "must be a host name such as drive.example.org")

	o := c.SMTPOAuth
	if u := p.url("smtp-oauth-token-url", o.TokenURL, "https", "http"); u != nil {
		p.require(u.Scheme == "https" || IsLoopback(u.Hostname()), "smtp-oauth-token-url", "must start with https://, since the client's secret is sent there")
		p.require(o.ClientSecret != "" || o.RefreshToken != "", "smtp-oauth-token-url",
			"also needs "+describe("smtp-oauth-client-secret")+" or "+describe("smtp-oauth-refresh-token"))
	}
	p.needs("smtp-oauth-token-url", o.TokenURL, "smtp-oauth-client-id", o.ClientID)
	p.needs("smtp-oauth-client-id", o.ClientID, "smtp-oauth-token-url", o.TokenURL)
	p.needs("smtp-oauth-client-secret", o.ClientSecret, "smtp-oauth-client-id", o.ClientID)
	p.needs("smtp-oauth-refresh-token", o.RefreshToken, "smtp-oauth-client-id", o.ClientID)
	if server != nil && o.TokenURL != "" {
		password, _ := server.User.Password()
		p.require(password == "", "smtp-url", "must have no password together with "+describe("smtp-oauth-token-url"))
	}
}

// IsLoopback reports whether a host is this machine, so that what is sent there needs no encryption.
func IsLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}
