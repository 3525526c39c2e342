package admin

import (
	"context"

	"simpan/internal/caller"
	"simpan/internal/identity"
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
}
