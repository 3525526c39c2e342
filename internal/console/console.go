// Package console is Simpan's web console: pages rendered on the server, over the same operations as the API.
// It decides nothing itself, and asks policy only which pages and buttons to offer.
package console

import (
	"embed"
	"sync"

	"simpan/internal/console/pages/account"
	"simpan/internal/console/pages/admin"
	"simpan/internal/console/pages/files"
	"simpan/internal/console/pages/govern"
	"simpan/internal/console/reference"
	"simpan/internal/console/web"
)

//go:embed templates
var templates embed.FS

// New returns the console, with all its pages.
func New(o web.Options) (*web.Site, error) {
	site, err := web.NewSite(o, templates, account.Functions(), admin.Functions(), files.Functions(), govern.Functions())
	if err != nil {
		return nil, err
	}
	account.AddRoutes(site)
	admin.AddRoutes(site)
	files.AddRoutes(site)
	govern.AddRoutes(site)
	manual := sync.OnceValue(func() reference.Manual { return reference.Of(o.API) })
	site.Guarded(web.PerhapsSignedIn).Get("/reference", func(v *web.Visit) error { return web.Show(v, "reference", manual()) })
	return site, nil
}
