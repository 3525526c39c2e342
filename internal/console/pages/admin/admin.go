// Package admin is the console's pages under /admin.
package admin

import (
	"html/template"

	"simpan/internal/console/web"
)

// AddRoutes adds the pages, each behind its section of the menu.
func AddRoutes(site *web.Site) {
	site.Administering("/admin/overview").Get("/admin/overview", showOverview)
	userRoutes(site.Administering("/admin/users"))
	groupRoutes(site.Administering("/admin/groups"))
	directoryRoutes(site.Administering(directoryPath))
	roleRoutes(site.Administering("/admin/roles"))
	labelRoutes(site.Administering("/admin/labels"))
	organizationRoutes(site.Administering("/admin/units"))
	appRoutes(site.Administering("/admin/apps"))
	tenantRoutes(site.Administering("/admin/tenants"))
	settingRoutes(site.Administering("/admin/settings"))
}

// Functions is what the pages' templates may call.
func Functions() template.FuncMap {
	return template.FuncMap{"charsets": charsets, "wordText": wordText, "listText": listText}
}
