package config

import (
	"encoding/base64"
	"fmt"
	"net/mail"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/idna"
)

// ACME names the authority that certifies the server. An empty Directory turns it off.
type ACME struct {
	Directory  string `placeholder:"URL" help:"ACME directory from which to get certificates, such as https://acme-v02.api.letsencrypt.org/directory. Setting it accepts that authority's terms."`
	Domains    string `placeholder:"NAMES" help:"Host names to certify. Without it, that of the public URL."`
	Email      string `placeholder:"ADDRESS" help:"Address at which the authority can reach you."`
	CACert     string `name:"ca-cert" placeholder:"FILE" help:"Certificate of the authority that signed the directory's own, if it is a private one."`
	HTTPListen string `name:"http-listen" placeholder:"ADDRESS" help:"Address, such as :80, that answers HTTP challenges and sends browsers to HTTPS. Without it the authority must reach the main address on port 443."`
	EABKeyID   string `name:"eab-key-id" placeholder:"ID" help:"Key id for external account binding, if the authority asks for it."`
	EABKey     string `name:"eab-key" placeholder:"BASE64" help:"HMAC key for external account binding."`
}

// ACMENames gives the host names to certify, as a certificate spells them, in order.
func (c *Config) ACMENames() ([]string, error) {
	names := List(c.ACME.Domains)
	if public, err := url.Parse(c.PublicURL); len(names) == 0 && err == nil && public.Hostname() != "" {
		names = []string{public.Hostname()}
	}
	for i, name := range names {
		ascii, err := idna.Lookup.ToASCII(strings.TrimSuffix(name, "."))
		if _, notAddress := netip.ParseAddr(name); err != nil || notAddress == nil || slices.Contains(strings.Split(ascii, "."), "") {
			return nil, fmt.Errorf("must be host names such as drive.example.org, with no scheme, port, wildcard or IP address, not %q", name)
		}
		names[i] = ascii
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

// BindingKey decodes EABKey, which authorities give out in either alphabet of base64.
func (a ACME) BindingKey() ([]byte, error) {
	return base64.RawURLEncoding.DecodeString(strings.NewReplacer("+", "-", "/", "_", "=", "").Replace(strings.TrimSpace(a.EABKey)))
}

func (c *Config) checkACME(p *problems) {
	a := c.ACME
	if a.Directory == "" {
		for _, setting := range [][2]string{
			{"acme-domains", a.Domains}, {"acme-email", a.Email}, {"acme-ca-cert", a.CACert}, {"acme-http-listen", a.HTTPListen}, {"acme-eab-key-id", a.EABKeyID},
		} {
			p.require(setting[1] == "", setting[0], "also needs "+describe("acme-directory")+", such as https://acme-v02.api.letsencrypt.org/directory")
		}
		return
	}
	p.url("acme-directory", a.Directory, "https")
	p.require(c.TLSCert == "" && c.TLSKey == "", "acme-directory",
		"cannot be set together with "+describe("tls-cert")+" and its key: the certificate comes from the authority or from files")
	p.require(!strings.HasPrefix(strings.ToLower(c.PublicURL), "http:"), "public-url", "must start with https:// when "+describe("acme-directory")+" is set")
	if names, err := c.ACMENames(); err != nil {
		p.require(false, "acme-domains", err.Error())
	} else {
		p.require(len(names) > 0, "acme-directory", "also needs "+describe("public-url")+" or "+describe("acme-domains"))
	}
	if a.Email != "" {
		address, err := mail.ParseAddress(a.Email)
		p.require(err == nil && address.Address == a.Email, "acme-email", "must be an address such as admin@example.org")
	}
	if a.HTTPListen != "" {
		p.address("acme-http-listen", a.HTTPListen)
	}
	p.needs("acme-eab-key-id", a.EABKeyID, "acme-eab-key", a.EABKey)
	p.needs("acme-eab-key", a.EABKey, "acme-eab-key-id", a.EABKeyID)
	_, err := a.BindingKey()
	p.require(err == nil, "acme-eab-key", "must be in base64, as the authority gave it")
}
