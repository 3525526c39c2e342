package admin

import "simpan/internal/identity"

func (a *API) serveIdentity(people *identity.Service) {
	a.serveMe(people)
	a.serveUsers(people)
	a.serveStaffImport(people)
	a.serveGroups(people)
	a.serveRoles(people)
	a.serveClassifications(people)
	a.serveTenants(people)
	a.servePictures(people)
}
