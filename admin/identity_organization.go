package admin

import (
	"simpan/internal/identity"
	"simpan/internal/identity/organization"
)

func (a *API) serveOrganizations(structure *organization.Service) {
	const tag = "Organisation"
	bindCreate(a, operation(tag, "POST /organizations", "Create a unit"), structure.CreateOrganization)
	bindQuery(a, operation(tag, "GET /organizations", "List the units you see"), structure.Organizations)
	bindID(a, operation(tag, "GET /organizations/{id}", "Read a unit"), structure.Organization)
	bindBody(a, operation(tag, "PATCH /organizations/{id}", "Change, move or deactivate a unit"), structure.UpdateOrganization)

	for noun, titles := range map[string]organization.Titles{"position": structure.Positions(), "rank": structure.Ranks()} {
		path := " /" + noun + "s"
		bindCreate(a, operation(tag, "POST"+path, "Create a "+noun), titles.Create)
		bindQuery(a, operation(tag, "GET"+path, "List "+noun+"s"), titles.List)
		bindID(a, operation(tag, "GET"+path+"/{id}", "Read a "+noun), titles.Get)
		bindBody(a, operation(tag, "PATCH"+path+"/{id}", "Change or deactivate a "+noun), titles.Update)
	}
}

func (a *API) serveTenants(people *identity.Service) {
	const tag = "Tenants"
	bindCreate(a, operation(tag, "POST /tenants", "Create a tenant and its first administrator"), people.CreateTenant)
	bindQuery(a, operation(tag, "GET /tenants", "List the tenants you administer"), people.Tenants)
	bindID(a, operation(tag, "GET /tenants/{id}", "Read a tenant"), people.Tenant)
	bindBody(a, operation(tag, "PATCH /tenants/{id}", "Rename, move, suspend or resume a tenant"), people.UpdateTenant)
}
