package admin

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/identity"
	"simpan/internal/page"
)

type groupMemberInput struct {
	ID     uuid.UUID `path:"id"`
	UserID uuid.UUID `path:"user_id"`
}

func (a *API) serveRoles(people *identity.Service) {
	const tag = "Roles and permissions"
	bindQuery(a, operation(tag, "GET /permissions", "List the catalogue of permissions"),
		func(_ context.Context, _ *caller.Caller, in page.Request) (page.Of[identity.PermissionEntry], error) {
			return identity.Catalogue(in)
		})
	bindID(a, operation(tag, "GET /users/{id}/permissions", "Show a user's permissions and where each comes from"), people.Permissions)
	bindBody(a, operation(tag, "PUT /users/{id}/permissions", "Set a user's direct permissions and role groups"), people.Grant)

	bindCreate(a, operation(tag, "POST /roles", "Create a role"), people.CreateRole)
	bindQuery(a, operation(tag, "GET /roles", "List roles"), people.Roles)
	bindID(a, operation(tag, "GET /roles/{id}", "Read a role"), people.Role)
	bindBody(a, operation(tag, "PATCH /roles/{id}", "Change a role"), people.UpdateRole)
	bindAction(a, operation(tag, "DELETE /roles/{id}", "Delete a role that nobody holds"), people.DeleteRole)

	bindCreate(a, operation(tag, "POST /role-groups", "Create a role group"), people.CreateRoleGroup)
	bindQuery(a, operation(tag, "GET /role-groups", "List role groups"), people.RoleGroups)
	bindID(a, operation(tag, "GET /role-groups/{id}", "Read a role group"), people.RoleGroup)
	bindBody(a, operation(tag, "PATCH /role-groups/{id}", "Change a role group"), people.UpdateRoleGroup)
	bindAction(a, operation(tag, "DELETE /role-groups/{id}", "Delete a role group"), people.DeleteRoleGroup)
}

func (a *API) serveGroups(people *identity.Service) {
	const tag = "Groups"
	bindCreate(a, operation(tag, "POST /groups", "Create a group"), people.CreateGroup)
	bindQuery(a, operation(tag, "GET /groups", "List the groups you see, or find any by exact name"), people.Groups)
	bindID(a, operation(tag, "GET /groups/{id}", "Read a group"), people.Group)
	bindBody(a, operation(tag, "PATCH /groups/{id}", "Change a group"), people.UpdateGroup)
	bindAction(a, operation(tag, "DELETE /groups/{id}", "Delete a group and its shares"), people.DeleteGroup)
	bindPage(a, operation(tag, "GET /groups/{id}/members", "List a group's members"), people.GroupMembers)
	route(a, operation(tag, "PUT /groups/{id}/members/{user_id}", "Add a member"),
		func(ctx context.Context, c *caller.Caller, in *groupMemberInput) (*none, error) {
			return nil, people.AddMember(ctx, c, in.ID, in.UserID)
		})
	route(a, operation(tag, "DELETE /groups/{id}/members/{user_id}", "Remove a member"),
		func(ctx context.Context, c *caller.Caller, in *groupMemberInput) (*none, error) {
			return nil, people.RemoveMember(ctx, c, in.ID, in.UserID)
		})
}

func (a *API) serveClassifications(people *identity.Service) {
	const tag = "Labels"
	bindCreate(a, operation(tag, "POST /classifications", "Create a label"), people.CreateClassification)
	route(a, created(operation(tag, "POST /classifications/rahsia-besar", "Add RAHSIA BESAR as the highest label, with a role that is cleared for it")),
		func(ctx context.Context, c *caller.Caller, _ *struct{}) (*body[identity.ClearedLabel], error) {
			return answer(people.AddTopSecret(ctx, c))
		})
	bindQuery(a, operation(tag, "GET /classifications", "List labels, lowest first"), people.Classifications)
	bindID(a, operation(tag, "GET /classifications/{id}", "Read a label"), people.Classification)
	bindBody(a, operation(tag, "PATCH /classifications/{id}", "Change a label"), people.UpdateClassification)
	bindAction(a, operation(tag, "DELETE /classifications/{id}", "Delete a label that is not in use"), people.DeleteClassification)
}
