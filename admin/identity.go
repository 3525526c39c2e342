package admin

import (
	"github.com/google/uuid"

	"simpan/internal/identity"
	"simpan/internal/page"
)

// ServeIdentity adds the routes for people, what they may do, and tenants.
func (a *API) ServeIdentity(people *identity.Service) {
	a.serveMe(people)
	a.serveUsers(people)
	a.serveStaffImport(people)
	a.serveGroups(people)
	a.serveRoles(people)
	a.serveClassifications(people)
	a.serveOrganizations(people)
	a.serveApps(people)
	a.serveTenants(people)
	a.servePictures(people)
}

type identityByID struct {
	ID uuid.UUID `path:"id"`
}

type identityPageByID struct {
	ID uuid.UUID `path:"id"`
	page.Request
}

type identityEdit[T any] struct {
	ID   uuid.UUID `path:"id"`
	Body T
}
