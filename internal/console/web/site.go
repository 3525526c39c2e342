// Package web is what every page of the console is built on: routes and their guards, the visit, forms, and the frame around a page.
package web

import (
	"html/template"
	"io/fs"
	"net/http"
	"net/url"

	"github.com/danielgtaylor/huma/v2"

	"simpan/internal/archive"
	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/console/assets"
	"simpan/internal/console/words"
	"simpan/internal/directory"
	"simpan/internal/drive"
	"simpan/internal/editlink"
	"simpan/internal/governance"
	"simpan/internal/identity"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/device"
	"simpan/internal/identity/organization"
	"simpan/internal/identity/signin"
	"simpan/internal/identity/totp"
	"simpan/internal/notify"
	"simpan/internal/register"
	"simpan/internal/schedule"
	"simpan/internal/search"
	"simpan/internal/stats"
	"simpan/internal/tenancy/settings/configure"
	"simpan/internal/viewer"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; frame-ancestors 'none'; base-uri 'none'; require-trusted-types-for 'script'"

// Options is what a Site is built from.
type Options struct {
	Auth          caller.Authenticator
	SignIn        *signin.Service
	TOTP          *totp.Service
	People        *identity.Service
	Credentials   *credential.Service
	Structure     *organization.Service
	DeviceLogins  *device.Logins
	Directory     *directory.Service
	Drive         *drive.Drive
	Archives      *archive.Service
	EditLinks     *editlink.Service
	Governance    *governance.Service
	Schedules     *schedule.Service
	Register      *register.Register
	Search        *search.Service
	Viewer        *viewer.Service
	Audit         *audit.Log
	Notifications *notify.Service
	Settings      *configure.Service
	Stats         *stats.Service
	API           *huma.OpenAPI
	PublicURL     string
	// BodyBytes limits a form that carries no file.
	BodyBytes int64
}

// Site serves the pages that are added to it.
type Site struct {
	Options
	Languages words.Languages
	// Mux takes a route that has no guard and no check of its origin.
	Mux       *http.ServeMux
	public    *url.URL
	templates map[*words.Language]*template.Template
	assets    assets.Set
}

// NewSite has only the routes that the frame leads to. The templates may call the functions given.
func NewSite(o Options, templates fs.FS, functions ...template.FuncMap) (s *Site, err error) {
	s = &Site{Options: o, Mux: http.NewServeMux()}
	if s.public, err = url.Parse(o.PublicURL); err != nil {
		return nil, err
	}
	if s.Languages, err = words.Load(); err != nil {
		return nil, err
	}
	if s.assets, err = assets.Load(); err != nil {
		return nil, err
	}
	s.Mux.Handle("GET /assets/{name}", s.assets)
	s.Guarded(Anyone).Get("/logo", showLogo)
	s.Guarded(PerhapsSignedIn).handle("/", NoSuchPage, ShowError)
	s.Guarded(PerhapsEnrolling).Post("/signout", signOut, ShowError)
	s.Guarded(SignedIn).Script("GET /operations", showOperations)
	s.Guarded(SignedIn).Get("/admin", openAdministration)
	return s, s.parseTemplates(templates, functions)
}

func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
	h.Set("Cross-Origin-Opener-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	// Addresses hold folder names and mailed tokens. With no-referrer, our own forms would send Origin: null.
	h.Set("Referrer-Policy", "same-origin")
	s.Mux.ServeHTTP(w, r)
}
