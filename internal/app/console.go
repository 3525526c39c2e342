package app

import (
	"simpan/internal/console"
	"simpan/internal/stats"
)

func (p *parts) wireConsole() (err error) {
	statistics := stats.New(p.pool, p.recorder)
	p.api.ServeStats(statistics)
	p.console, err = console.New(console.Options{
		Auth: p.auth, SignIn: p.signIn, People: p.people, Drive: p.drive, Governance: p.governance, Search: p.search,
		Audit: p.auditLog, Notifications: p.notifications, Settings: p.settings, Stats: statistics,
		API: p.api.OpenAPI(), PublicURL: p.config.PublicURL, BodyBytes: p.config.Limits.BodyBytes,
	})
	return err
}
