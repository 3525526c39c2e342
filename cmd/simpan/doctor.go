package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"simpan/internal/app"
	"simpan/internal/cli"
	"simpan/internal/cli/screen"
	"simpan/internal/config"
	"simpan/internal/doctor"
	"simpan/internal/finding"
	"simpan/internal/tlsfiles"
)

type doctorCommand struct {
	JSON       bool          `name:"json" help:"Print JSON."`
	Strict     bool          `help:"Exit with 2 for a warning too."`
	MailTo     string        `placeholder:"ADDRESS" help:"Send a test message to this address."`
	CACert     string        `name:"ca-cert" env:"SIMPAN_CA_CERT" placeholder:"FILE" help:"Authority to trust for the public URL, in place of the system's."`
	UploadSize int64         `type:"size" default:"128MiB" help:"How much to send through the proxy, to find a limit."`
	Timeout    time.Duration `default:"30s" help:"Longest wait for the installation to open, and then for the checks, which run at the same time."`

	config.Config `embed:""`
}

func (*doctorCommand) Help() string {
	return `Run it as the server's account, with the server's settings and environment. It checks the settings, database, master key, bucket or blob directory, temporary directory, backup target, mail server, directory, sign-on provider, the audit log's receivers, certificates, proxy, clocks and optional programs. For each it says what it found and what to change, and it prints no secret.

It creates and migrates nothing, and sends no mail without --mail-to. It writes a small object to the blob store and removes it. A private database that is not running is started for the moment.

The proxy is checked through SIMPAN_PUBLIC_URL, with requests that the server only echoes. Before the first start, this command answers them itself on SIMPAN_LISTEN. It cannot see a proxy's logs or timeouts.

The exit status is 0 without a failure, 2 with one, and 1 if the checks could not be run. --json gives {status, failures, warnings, items: [{subject, status, seen, change}]}, where a status is ok, warning or failure.

	simpan doctor --config /etc/simpan/simpan.yaml
	simpan doctor --mail-to aminah@example.org
	simpan doctor --json --strict`
}

// BeforeReset is kong's first hook. Unusable settings become findings.
func (c *doctorCommand) BeforeReset() error {
	c.Tolerate()
	return nil
}

func (c *doctorCommand) Run(ctx context.Context) error {
	if c.Timeout <= 0 {
		return errors.New("--timeout must be more than 0")
	}
	roots, err := tlsfiles.Authority(c.CACert)
	if err != nil {
		return fmt.Errorf("--ca-cert: %w", err)
	}
	examination := app.Examination{Timeout: c.Timeout, MailTo: c.MailTo, UploadBytes: c.UploadSize, Roots: roots}
	app.Examine(ctx, &c.Config, examination, func(found []finding.Finding) {
		if err = ctx.Err(); err == nil { // what was interrupted has not failed
			err = c.report(doctor.NewReport(found, c.Secrets()))
		}
	})
	return err
}

func (c *doctorCommand) report(r doctor.Report) (err error) {
	if c.JSON {
		err = screen.JSON(os.Stdout, r)
	} else {
		err = r.Print(os.Stdout)
	}
	switch {
	case r.Failures > 0:
		return cmp.Or(err, error(cli.DamageError("found "+counted(r.Failures, "failure"))))
	case r.Warnings > 0 && c.Strict:
		return cmp.Or(err, error(cli.DamageError("found "+counted(r.Warnings, "warning"))))
	}
	return err
}
