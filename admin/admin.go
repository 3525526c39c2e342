// Package admin is Simpan's HTTP API. It translates JSON and decides nothing itself.
package admin

import (
	"net/http"
	"net/url"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"simpan/internal/archive"
	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/directory"
	"simpan/internal/drive"
	"simpan/internal/editlink"
	"simpan/internal/fault"
	"simpan/internal/governance"
	"simpan/internal/identity"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/organization"
	"simpan/internal/identity/signin"
	"simpan/internal/identity/signon"
	"simpan/internal/identity/totp"
	"simpan/internal/notify"
	"simpan/internal/register"
	"simpan/internal/schedule"
	"simpan/internal/search"
	"simpan/internal/stats"
	"simpan/internal/tenancy/settings/configure"
	"simpan/internal/viewer"
	"simpan/internal/webhook"
)

const prefix = "/api/v1"

// Options holds the operations that the API serves.
type Options struct {
	Auth          caller.Authenticator
	SignIn        *signin.Service
	TOTP          *totp.Service
	People        *identity.Service
	Credentials   *credential.Service
	Structure     *organization.Service
	Directory     *directory.Service
	Drive         *drive.Drive
	Archives      *archive.Service
	EditLinks     *editlink.Service
	Governance    *governance.Service
	Schedules     *schedule.Service
	Register      *register.Register
	Search        *search.Service
	Viewer        *viewer.Service
	Webhooks      *webhook.Service
	Audit         *audit.Log
	Notifications *notify.Service
	Settings      *configure.Service
	Stats         *stats.Service
	// PublicURL is the address that users reach, if one is set.
	PublicURL url.URL
	// BodyBytes is the largest JSON body that is accepted.
	BodyBytes int64
}

// API serves /api/v1 and /api/openapi.json.
type API struct {
	mux       *http.ServeMux
	huma      huma.API
	auth      caller.Authenticator
	bodyBytes int64
}

// New returns the API with all its routes.
func New(o Options) *API {
	config := huma.DefaultConfig("Simpan", "1")
	config.OpenAPIPath = "/api/openapi"
	config.DocsPath, config.SchemasPath = "", "" // the stock page loads scripts from another host
	config.CreateHooks = nil
	config.Transformers = []huma.Transformer{nameTheCause}
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"basic":  {Type: "http", Scheme: "basic", Description: "Email, and password or app password"},
		"bearer": {Type: "http", Scheme: "bearer", Description: "A sign-in token, app password or application key"},
	}
	a := &API{mux: http.NewServeMux(), auth: o.Auth, bodyBytes: o.BodyBytes}
	a.huma = humago.New(a.mux, config)
	if o.Drive == nil { // an API that only describes itself still binds the drive's services
		o.Drive = &drive.Drive{}
	}
	a.serveSignIn(o.SignIn)
	a.serveTOTP(o.TOTP)
	a.serveIdentity(o.People)
	a.serveOrganizations(o.Structure)
	a.serveOwnAppPasswords(o.Credentials)
	a.serveAppPasswordsOfUsers(o.Credentials)
	a.serveApps(o.Credentials)
	a.serveDrive(o.Drive, o.Search)
	a.serveEditLinks(o.EditLinks, o.PublicURL)
	a.serveDirectory(o.Directory)
	a.serveArchives(o.Archives)
	a.serveChanges(o.Drive)
	a.serveAccessReviews(o.Drive)
	a.serveGovernance(o.Governance)
	a.serveRecords(o.Schedules, o.Drive.Records)
	a.serveRegister(o.Register)
	a.serveSearch(o.Search)
	a.serveViewer(o.Viewer, o.Drive, o.Governance)
	a.serveWebhooks(o.Webhooks)
	a.serveAudit(o.Audit)
	a.serveNotifications(o.Notifications)
	a.serveSettings(o.Settings)
	a.serveStats(o.Stats)
	return a
}

// OpenAPI describes the routes.
func (a *API) OpenAPI() *huma.OpenAPI { return a.huma.OpenAPI() }

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	if r.Method == http.MethodPost && r.URL.Path == oidcPath+"/callback" {
		signon.Relay(w, r)
		return
	}
	if _, pattern := a.mux.Handler(r); pattern == "" {
		writeProblem(w, r, a.noRoute(w, r))
		return
	}
	// A browser that has cached Basic credentials for the drive would add them to another site's form post.
	if err := new(http.CrossOriginProtection).Check(r); err != nil {
		writeProblem(w, r, fault.New(fault.Denied, "another site's page may not change anything here"))
		return
	}
	a.mux.ServeHTTP(w, r)
}

func (a *API) noRoute(w http.ResponseWriter, r *http.Request) error {
	probe := r.Clone(r.Context())
	for _, probe.Method = range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := a.mux.Handler(probe); pattern != "" {
			w.Header().Add("Allow", probe.Method)
		}
	}
	if w.Header().Get("Allow") != "" {
		return fault.Newf(fault.NotAllowed, "this route does not take %s", r.Method)
	}
	return fault.New(fault.NotFound, "no such route; /api/openapi.json lists them")
}
