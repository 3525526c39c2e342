package config

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// Audit says where the audit log and its checkpoints go, besides the database.
type Audit struct {
	Syslog            string `placeholder:"URL" help:"Syslog receiver that gets every audit entry: tls://host:6514 or tcp://host:514."`
	SyslogMaxLevel    int    `default:"1" help:"Highest label level whose names and details are sent to it."`
	SyslogMaxBytes    int64  `type:"size" default:"8000" help:"Longest message that it takes. A longer entry is sent in parts."`
	SyslogSkipHistory bool   `help:"When syslog is first set up, leave out the entries from before."`
	SyslogCACert      string `name:"syslog-ca-cert" placeholder:"FILE" help:"Certificate of the authority that signed the receiver's, if it is a private one."`
	SyslogClientCert  string `placeholder:"FILE" help:"PEM certificate chain to show the receiver."`
	SyslogClientKey   string `placeholder:"FILE" help:"PEM private key of that certificate."`
}

func (a Audit) check(p *problems) {
	if u := p.url("audit-syslog", a.Syslog, "tls", "tcp"); u != nil {
		p.require(strings.Trim(u.Path, "/") == "" && u.RawQuery == "" && u.Fragment == "" && u.User == nil,
			"audit-syslog", "must have only a scheme, a host and a port")
		port, err := strconv.ParseUint(cmp.Or(u.Port(), "1"), 10, 16)
		p.require(err == nil && port > 0, "audit-syslog", "must have a port between 1 and 65535")
		p.require(u.Scheme == "tls" || a.SyslogCACert+a.SyslogClientCert == "", "audit-syslog", "must start with tls:// to use certificates")
	}
	p.require(a.SyslogMaxLevel >= 0 && a.SyslogMaxLevel <= math.MaxInt16, "audit-syslog-max-level", "must be the level of a label, or 0 for none")
	p.atLeast("audit-syslog-max-bytes", a.SyslogMaxBytes, 1024)
	p.needs("audit-syslog-client-cert", a.SyslogClientCert, "audit-syslog-client-key", a.SyslogClientKey)
	p.needs("audit-syslog-client-key", a.SyslogClientKey, "audit-syslog-client-cert", a.SyslogClientCert)
}
