package app

import (
	"context"
	"net/url"

	"simpan/admin"
	"simpan/internal/archive"
	"simpan/internal/console"
	"simpan/internal/console/web"
	"simpan/internal/nextcloud/login"
	"simpan/internal/register"
	"simpan/internal/schedule"
	"simpan/internal/stats"
	"simpan/internal/viewer"
)

// wireWeb builds the API and the console, which serve the same operations.
func (p *parts) wireWeb(ctx context.Context) (err error) {
	public, err := url.Parse(p.config.PublicURL)
	if err != nil {
		return err
	}
	appSignIn := login.Handler{Auth: p.auth, Logins: p.deviceLogins, Credentials: p.secrets, PublicURL: *public}
	appSignIn.AddTo(p.nextcloud)
	statistics := stats.New(p.pool, p.recorder)
	schedules, labelRegister := schedule.New(p.pool, p.recorder), register.New(p.pool, p.auditLog, p.recorder)
	archives := archive.New(p.drive, p.config.PublicURL)
	pages := viewer.New(p.config.MaxConcurrentRequests)
	context.AfterFunc(ctx, pages.Close)
	p.api = admin.New(admin.Options{
		EditLinks: p.editLinks, PublicURL: *public,
		TOTP: p.totp, Archives: archives,
		Auth: p.auth, SignIn: p.signIn, People: p.people, Drive: p.drive, Governance: p.governance, Search: p.search,
		Directory: p.directory, Credentials: p.secrets, Structure: p.structure,
		Audit: p.auditLog, Notifications: p.notifications, Settings: p.settings, Stats: statistics, Schedules: schedules, Register: labelRegister,
		Viewer: pages, Webhooks: p.webhooks, BodyBytes: p.config.Limits.BodyBytes,
	})
	p.console, err = console.New(web.Options{
		EditLinks: p.editLinks,
		TOTP:      p.totp, Archives: archives,
		Auth: p.auth, SignIn: p.signIn, People: p.people, Drive: p.drive, Governance: p.governance, Search: p.search,
		Directory: p.directory, Credentials: p.secrets, Structure: p.structure,
		Audit: p.auditLog, Notifications: p.notifications, Settings: p.settings, Stats: statistics, Schedules: schedules, Register: labelRegister,
		DeviceLogins: p.deviceLogins, Viewer: pages, API: p.api.OpenAPI(), PublicURL: p.config.PublicURL, BodyBytes: p.config.Limits.BodyBytes,
	})
	return err
}
