package admin

import "simpan/internal/identity"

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
