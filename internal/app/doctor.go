package app

import (
	"context"
	"crypto/rand"
	"crypto/x509"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"simpan/internal/acme"
	"simpan/internal/audit/checkpoints"
	"simpan/internal/audit/syslog"
	"simpan/internal/config"
	"simpan/internal/directory"
	"simpan/internal/doctor"
	"simpan/internal/doctor/proxy"
	"simpan/internal/document"
	"simpan/internal/finding"
	"simpan/internal/identity/signon"
	"simpan/internal/notify/mail"
	"simpan/internal/tenancy"
)

// Examination is what the operator asks of "simpan doctor".
type Examination struct {
	Timeout     time.Duration
	MailTo      string
	UploadBytes int64
	Roots       *x509.CertPool
}

// Examine checks the settings against all that they name, and changes nothing. It reports before it closes the
// private database, since that may wait for another command.
func Examine(ctx context.Context, cfg *config.Config, e Examination, report func([]finding.Finding)) {
	opening, cancel := context.WithTimeout(ctx, e.Timeout)
	in := inspect(opening, cfg)
	cancel()
	defer in.close()
	report(doctor.Run(ctx, e.Timeout,
		doctor.Part{Name: "settings", Check: func(context.Context) []finding.Finding { return doctor.Settings(cfg) }},
		doctor.Part{Name: "database", Check: in.checkDatabase},
		doctor.Part{Name: "master_key", Check: in.checkMasterKey},
		doctor.Part{Name: "storage", Check: in.checkStorage},
		doctor.Part{Name: "backup", Check: in.checkBackupTarget},
		doctor.Part{Name: "mail", Check: func(ctx context.Context) []finding.Finding { return mail.Check(ctx, cfg, in.current, e.MailTo) }},
		doctor.Part{Name: "directory", Check: in.checkDirectory},
		doctor.Part{Name: "sign_on", Check: in.checkSignOn},
		doctor.Part{Name: "audit.syslog", Check: func(ctx context.Context) []finding.Finding { return syslog.Check(ctx, cfg.Audit) }},
		doctor.Part{Name: "audit.checkpoints", Check: func(ctx context.Context) []finding.Finding { return checkpoints.Check(ctx, cfg) }},
		doctor.Part{Name: "acme", Check: func(ctx context.Context) []finding.Finding { return acme.Check(ctx, cfg.ACME) }},
		doctor.Part{Name: "proxy", Check: func(ctx context.Context) []finding.Finding { return in.checkProxy(ctx, e) }},
		doctor.Part{Name: "programs", Check: document.CheckPrograms},
	))
}

func (in *inspection) checkStorage(ctx context.Context) []finding.Finding {
	found := doctor.Storage(ctx, in.config, in.prefix)
	if in.prefix == "" {
		return found
	}
	return append(found, doctor.Content(ctx, in.config, in.database.Pool, in.prefix)...)
}

func (in *inspection) checkDirectory(ctx context.Context) []finding.Finding {
	options := directory.Options{LDAP: in.config.LDAP}
	if in.current != nil && in.ring != nil {
		options.Pool, options.Tenants = in.current, tenancy.NewLoader(in.ring)
	}
	return directory.Check(ctx, options)
}

func (in *inspection) checkSignOn(ctx context.Context) []finding.Finding {
	issuer := in.config.OIDC.Issuer
	if issuer == "" {
		return nil
	}
	return append(signon.New(in.config.OIDC).Examine(ctx, in.config.PublicURL),
		doctor.ClockAt(ctx, "sign_on.clock", "the provider", strings.TrimSuffix(issuer, "/")+"/.well-known/openid-configuration")...)
}

func (in *inspection) checkProxy(ctx context.Context, e Examination) (found []finding.Finding) {
	cfg := in.config
	if cfg.TLSCert != "" {
		found = append(found, proxy.CheckFiles(cfg.TLSCert, cfg.TLSKey))
	}
	target := proxy.Target{
		PublicURL: cfg.PublicURL, Roots: e.Roots, Front: frontOptions(zerolog.Ctx(ctx), cfg), TLS: cfg.ServesTLS(),
		UploadBytes: e.UploadBytes, MaxFileBytes: cfg.Limits.FileBytes,
	}
	switch {
	case in.ring != nil:
		target.Key = probeKey(in.ring)
	case in.isNew:
		// Only now, while there are no users: later a proxy would send them to the stand-in. ACME has no certificate yet.
		target.Key, target.StandIn = []byte(rand.Text()), cfg.ACME.Directory == ""
	}
	return append(found, proxy.Check(ctx, target)...)
}
