package config

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"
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

	Checkpoints         string        `placeholder:"TARGET" help:"Directory, or s3://BUCKET/PREFIX, in which the server stores checkpoints, and against which the log is verified."`
	CheckpointsInterval time.Duration `default:"10m" help:"How often to store one, if the log has grown."`
	CheckpointsLockDays int           `default:"365" help:"Days for which Object Lock keeps each in a bucket. With 0 no lock is asked for."`
	CheckpointsS3       S3Service     `embed:"" prefix:"checkpoints-s3-"`
}

func (a *Audit) check(p *problems) {
	scheme, _, isURL := strings.Cut(a.Checkpoints, "://")
	p.require(!isURL || strings.EqualFold(scheme, "s3"), "audit-checkpoints", "must be a directory or s3://BUCKET/PREFIX")
	p.require(a.CheckpointsInterval >= time.Second, "audit-checkpoints-interval", "must be at least 1s")
	p.require(a.CheckpointsLockDays >= 0 && a.CheckpointsLockDays <= 36_500, "audit-checkpoints-lock-days", "must be between 0 and 36500")
	a.CheckpointsS3.check(p, "audit-checkpoints-s3-")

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
