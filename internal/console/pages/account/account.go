// Package account is the console's pages for signing in, and for a user's own profile, devices and notifications.
package account

import (
	"html/template"

	"simpan/internal/console/web"
)

// AddRoutes adds the pages.
func AddRoutes(site *web.Site) {
	signInRoutes(site.Guarded(web.Anyone))
	rs := site.Guarded(web.SignedIn)
	passkeyRoutes(rs)
	totpRoutes(rs)
	profileRoutes(rs)
	connectRoutes(rs)
	deviceRoutes(rs)
	notificationRoutes(rs)
}

// Functions is what the pages' templates may call.
func Functions() template.FuncMap { return template.FuncMap{"syncLabels": syncLabels, "wants": wants} }
