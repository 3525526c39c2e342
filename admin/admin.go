// Package admin is Simpan's HTTP API. It translates JSON and decides nothing itself.
package admin

import (
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"simpan/internal/caller"
	"simpan/internal/fault"
)

const prefix = "/api/v1"

// API serves /api/v1 and /api/openapi.json. Each subject adds its routes with one of the Serve methods.
type API struct {
	mux       *http.ServeMux
	huma      huma.API
	auth      caller.Authenticator
	bodyBytes int64
}

// New returns an API with no routes yet, which refuses bodies above bodyBytes.
func New(auth caller.Authenticator, bodyBytes int64) *API {
	config := huma.DefaultConfig("Simpan", "1")
	config.OpenAPIPath = "/api/openapi"
	config.DocsPath, config.SchemasPath = "", "" // the stock page loads scripts from another host
	config.CreateHooks = nil
	config.Transformers = []huma.Transformer{nameTheCause}
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"basic":  {Type: "http", Scheme: "basic", Description: "Email, and password or app password"},
		"bearer": {Type: "http", Scheme: "bearer", Description: "A sign-in token, app password or application key"},
	}
	a := &API{mux: http.NewServeMux(), auth: auth, bodyBytes: bodyBytes}
	a.huma = humago.New(a.mux, config)
	return a
}

// OpenAPI describes the routes.
func (a *API) OpenAPI() *huma.OpenAPI { return a.huma.OpenAPI() }

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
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
