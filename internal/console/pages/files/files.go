// Package files is the console's pages for files, folders and spaces: lists, details, uploads, selections, sharing and the viewer.
package files

import (
	"html/template"

	"simpan/internal/console/web"
)

// AddRoutes adds the pages.
func AddRoutes(site *web.Site) {
	rs := site.Guarded(web.SignedIn)
	rs.Get("/{$}", func(v *web.Visit) error { return v.Redirect("/files") })
	rs.Get("/search", showSearch)
	rs.Get("/files", showFolder)
	rs.Get("/shared", showArea("shared", "/Shared"))
	rs.Get("/favorites", showArea("favorites", "/Favorites"))
	rs.Post("/folders", createFolder, showFolder)
	rs.Get("/recent", showRecent)
	rs.Script("GET /folders/choice", showFolderChoice)
	rs.Script("GET /recipients", suggestRecipients)
	uploadRoutes(rs)
	selectionRoutes(rs)
	viewerRoutes(rs)
	spaceRoutes(rs)

	rs.Get("/files/{id}", showDetails)
	rs.Get("/files/{id}/content", download)
	rs.Get("/files/{id}/archive", downloadArchive)
	rs.Post("/files/{id}/star", setFavorite(true), showDetails)
	rs.Post("/files/{id}/unstar", setFavorite(false), showDetails)
	rs.Post("/files/{id}/rename", renameFile, showDetails)
	rs.Post("/files/{id}/move", moveOrCopyFile, showDetails)
	rs.Post("/files/{id}/delete", deleteFile, showDetails)
	rs.Post("/files/{id}/edit-link", openInOffice, showDetails)

	rs.Get("/files/{id}/versions", showVersions)
	rs.Get("/files/{id}/versions/{n}/content", downloadVersion)
	rs.Post("/files/{id}/versions/{n}/restore", restoreVersion, showVersions)
	rs.Post("/files/{id}/versions/{n}/purge", purgeVersion, showVersions)
	rs.Get("/files/{id}/rollback", showRollback)
	rs.Post("/files/{id}/rollback", rollBack, showRollback)

	rs.Get("/files/{id}/sharing", showSharing)
	rs.Post("/files/{id}/sharing", share, showSharing)
	rs.Post("/files/{id}/sharing/{share}/end", unshare, showSharing)
	rs.Get("/files/{id}/access", showAccess)
	rs.Get("/files/{id}/activity", showActivity)

	rs.Get("/trash", showTrash)
	rs.Post("/trash/{id}/restore", restoreFromTrash, showTrash)
	rs.Post("/trash/{id}/purge", purgeFromTrash, showTrash)
}

// Functions is what the pages' templates may call.
func Functions() template.FuncMap {
	return template.FuncMap{
		"folderURL": folderURL, "parent": parentOf, "crumbs": crumbsOf, "folderShown": folderShown,
		"listing": newListing, "sortable": sortable, "listAddress": listAddress, "officeProgram": officeProgram,
	}
}
