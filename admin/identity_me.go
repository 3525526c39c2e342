package admin

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/identity"
	"simpan/internal/page"
)

func (a *API) serveMe(people *identity.Service) {
	const tag = "Me"
	route(a, operation(tag, "GET /me", "Read your profile, usage and permissions"),
		func(ctx context.Context, c *caller.Caller, _ *none) (*body[identity.Me], error) {
			return answer(people.Me(ctx, c))
		})
	route(a, operation(tag, "PATCH /me", "Change your profile"),
		func(ctx context.Context, c *caller.Caller, in *body[identity.MePatch]) (*body[identity.Me], error) {
			return answer(people.UpdateMe(ctx, c, in.Body))
		})
	route(a, operation(tag, "POST /me/password", "Change your password, and end your other sign-ins"),
		func(ctx context.Context, c *caller.Caller, in *body[identity.PasswordChange]) (*none, error) {
			return nil, people.ChangePassword(ctx, c, in.Body)
		})
	bindCreate(a, operation(tag, "POST /me/tokens", "Create an app password"),
		func(ctx context.Context, c *caller.Caller, in identity.NewAppPassword) (identity.AppPassword, error) {
			return people.CreateAppPassword(ctx, c, c.UserID, in)
		})
	bindQuery(a, operation(tag, "GET /me/tokens", "List your app passwords"),
		func(ctx context.Context, c *caller.Caller, in page.Request) (page.Of[identity.AppPassword], error) {
			return people.AppPasswords(ctx, c, c.UserID, in)
		})
	bindAction(a, operation(tag, "DELETE /me/tokens/{id}", "Revoke an app password"),
		func(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
			return people.RevokeAppPassword(ctx, c, c.UserID, id)
		})
}
