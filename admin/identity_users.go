package admin

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/identity"
	"simpan/internal/page"
)

type userTokenInput struct {
	ID      uuid.UUID `path:"id"`
	TokenID uuid.UUID `path:"token_id"`
}

func (a *API) serveUsers(people *identity.Service) {
	const tag = "Users"
	identityCreate(a, operation(tag, "POST /users", "Create a user"), people.CreateUser)
	identityList(a, operation(tag, "GET /users", "List the users you see, or find anyone by exact email"), people.Users)
	identityGet(a, operation(tag, "GET /users/{id}", "Read a user"), people.User)
	identityUpdate(a, operation(tag, "PATCH /users/{id}", "Change or deactivate a user"), people.UpdateUser)
	identityDelete(a, operation(tag, "DELETE /users/{id}/credentials", "End a user's sign-ins, app passwords, keys and passkeys"),
		people.RevokeCredentials)

	identityUpdate(a, created(operation(tag, "POST /users/{id}/tokens", "Create an app password for a service account")),
		people.CreateAppPassword)
	route(a, operation(tag, "GET /users/{id}/tokens", "List a user's app passwords"),
		func(ctx context.Context, c *caller.Caller, in *pageByID) (*body[page.Of[identity.AppPassword]], error) {
			return answer(people.AppPasswords(ctx, c, in.ID, in.Request))
		})
	route(a, operation(tag, "DELETE /users/{id}/tokens/{token_id}", "Revoke a user's app password"),
		func(ctx context.Context, c *caller.Caller, in *userTokenInput) (*none, error) {
			return nil, people.RevokeAppPassword(ctx, c, in.ID, in.TokenID)
		})
}
