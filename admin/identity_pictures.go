package admin

import (
	"context"

	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/identity"
)

type pictureInput struct {
	ID      uuid.UUID `path:"id"`
	RawBody []byte    `contentType:"image/*"`
}

type ownPictureInput struct {
	RawBody []byte `contentType:"image/*"`
}

type pictureOutput struct {
	ContentType string `header:"Content-Type"`
	Policy      string `header:"Content-Security-Policy"`
	Body        []byte
}

func showPicture(p identity.Picture, err error) (*pictureOutput, error) {
	return &pictureOutput{p.MediaType, "sandbox; default-src 'none'", p.Content}, err
}

func takesPicture(op huma.Operation) huma.Operation {
	op.MaxBodyBytes = identity.MaxPictureBytes
	return op
}

// sentPicture is never nil, which would remove the picture.
func sentPicture(raw []byte) []byte { return append([]byte{}, raw...) }

func (a *API) servePictures(people *identity.Service) {
	route(a, takesPicture(operation("Me", "PUT /me/avatar", "Set your picture: PNG, JPEG or GIF")),
		func(ctx context.Context, c *caller.Caller, in *ownPictureInput) (*none, error) {
			return nil, people.SetAvatar(ctx, c, c.UserID, sentPicture(in.RawBody))
		})
	route(a, operation("Me", "DELETE /me/avatar", "Remove your picture"),
		func(ctx context.Context, c *caller.Caller, _ *none) (*none, error) {
			return nil, people.SetAvatar(ctx, c, c.UserID, nil)
		})
	route(a, operation("Users", "GET /users/{id}/avatar", "Read a user's picture"),
		func(ctx context.Context, c *caller.Caller, in *byID) (*pictureOutput, error) {
			return showPicture(people.Avatar(ctx, c, in.ID))
		})
	openRoute(a, operation("Tenants", "GET /logo", "Read the logo of the tenant at this host"),
		func(ctx context.Context, r caller.Request, _ *none) (*pictureOutput, error) {
			return showPicture(people.Logo(ctx, r.Host))
		})
	a.servePictureOf("Users", "/users/{id}/avatar", "a user's picture", people.SetAvatar)
	a.servePictureOf("Tenants", "/tenants/{id}/logo", "a tenant's logo", people.SetLogo)
}

func (a *API) servePictureOf(tag, path, what string, set func(context.Context, *caller.Caller, uuid.UUID, []byte) error) {
	route(a, takesPicture(operation(tag, "PUT "+path, "Set "+what+": PNG, JPEG or GIF")),
		func(ctx context.Context, c *caller.Caller, in *pictureInput) (*none, error) {
			return nil, set(ctx, c, in.ID, sentPicture(in.RawBody))
		})
	bindAction(a, operation(tag, "DELETE "+path, "Remove "+what),
		func(ctx context.Context, c *caller.Caller, id uuid.UUID) error { return set(ctx, c, id, nil) })
}
