// Package console is Simpan's web console: pages rendered on the server, over the same operations as the API.
// It decides nothing itself, and asks policy only which pages and buttons to offer.
package console

import (
	"embed"
	"html/template"
	"net/http"
	"net/url"
	"sync"

	"github.com/danielgtaylor/huma/v2"

	"simpan/internal/archive"
	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/console/assets"
	"simpan/internal/console/reference"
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

//go:embed templates
var embedded embed.FS

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; frame-ancestors 'none'; base-uri 'none'; require-trusted-types-for 'script'"

// Options is what a Console is built from.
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

// Console serves the pages.
type Console struct {
	Options
	public    *url.URL
	mux       *http.ServeMux
	languages words.Languages
	templates map[*words.Language]*template.Template
	assets    assets.Set
	reference func() reference.Manual
}

// New returns the console.
func New(o Options) (s *Console, err error) {
	s = &Console{Options: o, mux: http.NewServeMux()}
	s.reference = sync.OnceValue(func() reference.Manual { return reference.Of(o.API) })
	if s.public, err = url.Parse(o.PublicURL); err != nil {
		return nil, err
	}
	if s.languages, err = words.Load(); err != nil {
		return nil, err
	}
	if s.assets, err = assets.Load(); err != nil {
		return nil, err
	}
	s.addRoutes()
	return s, s.parseTemplates()
}

func (s *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
	h.Set("Cross-Origin-Opener-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	// Addresses hold folder names and mailed tokens. With no-referrer, our own forms would send Origin: null.
	h.Set("Referrer-Policy", "same-origin")
	s.mux.ServeHTTP(w, r)
}
