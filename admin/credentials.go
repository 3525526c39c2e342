package admin

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/identity/credential"
	"simpan/internal/page"
)

type userTokenInput struct {
	ID      uuid.UUID `path:"id"`
	TokenID uuid.UUID `path:"token_id"`
}

type userTokensInput struct {
	ID uuid.UUID `path:"id"`
	credential.PasswordFilter
}

type userTokenRestriction struct {
	ID      uuid.UUID `path:"id"`
	TokenID uuid.UUID `path:"token_id"`
	Body    credential.AppPasswordPatch
}

func (a *API) serveOwnAppPasswords(credentials *credential.Service) {
	const tag = "Me"
	bindCreate(a, operation(tag, "POST /me/tokens", "Create an app password"),
		func(ctx context.Context, c *caller.Caller, in credential.NewAppPassword) (credential.AppPassword, error) {
			return credentials.CreateAppPassword(ctx, c, c.UserID, in)
		})
	bindQuery(a, operation(tag, "GET /me/tokens", "List your app passwords"),
		func(ctx context.Context, c *caller.Caller, in credential.PasswordFilter) (page.Of[credential.AppPassword], error) {
			return credentials.AppPasswords(ctx, c, c.UserID, in)
		})
	bindAction(a, operation(tag, "DELETE /me/tokens/{id}", "Revoke an app password"),
		func(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
			return credentials.RevokeAppPassword(ctx, c, c.UserID, id)
		})
	bindBody(a, operation(tag, "PATCH /me/tokens/{id}", "Lower an app password's highest label, or make it read-only"),
		func(ctx context.Context, c *caller.Caller, id uuid.UUID, in credential.AppPasswordPatch) (credential.AppPassword, error) {
			return credentials.RestrictAppPassword(ctx, c, c.UserID, id, in)
		})
	bindID(a, operation(tag, "POST /me/tokens/{id}/wipe", "Wipe a lost device, and revoke its app password"),
		func(ctx context.Context, c *caller.Caller, id uuid.UUID) (credential.AppPassword, error) {
			return credentials.WipeDevice(ctx, c, c.UserID, id)
		})
}

func (a *API) serveAppPasswordsOfUsers(credentials *credential.Service) {
	const tag = "Users"
	bindBody(a, created(operation(tag, "POST /users/{id}/tokens", "Create an app password for a service account")),
		credentials.CreateAppPassword)
	route(a, operation(tag, "GET /users/{id}/tokens", "List a user's app passwords"),
		func(ctx context.Context, c *caller.Caller, in *userTokensInput) (*body[page.Of[credential.AppPassword]], error) {
			return answer(credentials.AppPasswords(ctx, c, in.ID, in.PasswordFilter))
		})
	route(a, operation(tag, "DELETE /users/{id}/tokens/{token_id}", "Revoke a user's app password"),
		func(ctx context.Context, c *caller.Caller, in *userTokenInput) (*none, error) {
			return nil, credentials.RevokeAppPassword(ctx, c, in.ID, in.TokenID)
		})
	route(a, operation(tag, "PATCH /users/{id}/tokens/{token_id}", "Lower the highest label of a user's app password, or make it read-only"),
		func(ctx context.Context, c *caller.Caller, in *userTokenRestriction) (*body[credential.AppPassword], error) {
			return answer(credentials.RestrictAppPassword(ctx, c, in.ID, in.TokenID, in.Body))
		})
	route(a, operation(tag, "POST /users/{id}/tokens/{token_id}/wipe", "Wipe a user's lost device, and revoke its app password"),
		func(ctx context.Context, c *caller.Caller, in *userTokenInput) (*body[credential.AppPassword], error) {
			return answer(credentials.WipeDevice(ctx, c, in.ID, in.TokenID))
		})
}

func (a *API) serveApps(credentials *credential.Service) {
	const tag = "Applications"
	bindCreate(a, operation(tag, "POST /apps", "Register an application"), credentials.CreateApp)
	bindQuery(a, operation(tag, "GET /apps", "List applications"), credentials.Apps)
	bindID(a, operation(tag, "GET /apps/{id}", "Read an application"), credentials.App)
	bindBody(a, operation(tag, "PATCH /apps/{id}", "Change an application"), credentials.UpdateApp)
	bindID(a, operation(tag, "POST /apps/{id}/key", "Replace an application's key"), credentials.ReplaceAppKey)
	bindAction(a, operation(tag, "DELETE /apps/{id}", "Revoke an application"), credentials.RevokeApp)
}
