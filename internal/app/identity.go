package app

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/rs/zerolog"

	"simpan/internal/db/jobs"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/device"
	"simpan/internal/identity/organization"
	"simpan/internal/identity/password"
	"simpan/internal/identity/signin"
	"simpan/internal/identity/signon"
	"simpan/internal/identity/totp"
)

type identityParts struct {
	access       *access.Authenticator
	people       *identity.Service
	secrets      *credential.Service
	structure    *organization.Service
	deviceLogins *device.Logins
	signIn       *signin.Service
	totp         *totp.Service
}

func (p *parts) buildIdentity() {
	passwords := password.NewQueue(p.config.MaxConcurrentPasswordChecks)
	p.access = access.New(p.pool, p.tenants, p.recorder, passwords, p.config.SuperAdminMode)
	p.access.SingleSignOn = p.config.OIDC.Issuer != "" && p.config.PublicURL != ""
	p.people = identity.New(p.pool, p.ring, p.recorder, p.access, passwords)
	if public, err := url.Parse(p.config.PublicURL); err == nil {
		p.people.PublicHost = public.Hostname()
	}
}

// People returns the operations on accounts, for a maintenance command.
func (s *Stores) People() *identity.Service {
	p := newParts(s, nil)
	p.buildIdentity()
	return p.people
}

func (p *parts) wireIdentity(ctx context.Context) error {
	p.buildIdentity()
	p.auth = p.access
	ways := signin.Options{PublicURL: p.config.PublicURL, Mail: p.config.SMTPURL != ""}
	if p.config.OIDC.Issuer != "" {
		ways.SignOn = signon.New(p.config.OIDC)
		go ways.SignOn.Check(ctx)
	}
	p.signIn = signin.New(p.pool, p.recorder, p.access, ways)
	p.secrets = credential.New(p.pool, p.recorder, p.access)
	p.deviceLogins = device.New(p.pool, p.recorder, p.access)
	p.structure = organization.New(p.pool, p.recorder, p.access)
	p.totp = totp.New(p.pool, p.recorder, p.access)
	p.jobs = append(p.jobs, jobs.Job{Name: "sweep-sign-ins", Every: 10 * time.Minute, Run: p.signIn.Sweep},
		jobs.Job{Name: "sweep-devices", Every: 10 * time.Minute, Run: func(ctx context.Context) error {
			return errors.Join(p.deviceLogins.Sweep(ctx), p.secrets.Sweep(ctx))
		}})
	return p.createAdministrator(ctx)
}

func (p *parts) createAdministrator(ctx context.Context) (err error) {
	chosen := cmp.Or(p.config.AdminPassword, password.Generate())
	if p.firstStart, err = p.people.Start(ctx, p.config.AdminEmail, chosen); !p.firstStart {
		return err
	}
	if p.config.AdminPassword == "" {
		p.firstPassword = chosen
	}
	if !p.config.FileIsUnicode() && strings.ContainsFunc(chosen, func(r rune) bool { return r > unicode.MaxASCII }) {
		zerolog.Ctx(ctx).Warn().Msg("the settings file is not UTF-8, and was read as Windows-1252; " +
			"if the administrator's password is refused, run simpan admin reset-password")
	}
	if weakness := password.Check("SIMPAN_ADMIN_PASSWORD", chosen); weakness != nil {
		zerolog.Ctx(ctx).Warn().Err(weakness).Msg("the administrator's password is weak; change it")
	}
	return nil
}
