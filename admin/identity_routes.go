package admin

import (
	"context"

	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"

	"simpan/internal/caller"
)

// These bind the usual shapes of operation to routes.

func identityList[In, Out any](a *API, op huma.Operation, list func(context.Context, *caller.Caller, In) (Out, error)) {
	route(a, op, func(ctx context.Context, c *caller.Caller, in *In) (*body[Out], error) {
		return answer(list(ctx, c, *in))
	})
}

func identityCreate[In, Out any](a *API, op huma.Operation, create func(context.Context, *caller.Caller, In) (Out, error)) {
	route(a, created(op), func(ctx context.Context, c *caller.Caller, in *body[In]) (*body[Out], error) {
		return answer(create(ctx, c, in.Body))
	})
}

func identityGet[Out any](a *API, op huma.Operation, get func(context.Context, *caller.Caller, uuid.UUID) (Out, error)) {
	route(a, op, func(ctx context.Context, c *caller.Caller, in *byID) (*body[Out], error) {
		return answer(get(ctx, c, in.ID))
	})
}

func identityUpdate[In, Out any](a *API, op huma.Operation, update func(context.Context, *caller.Caller, uuid.UUID, In) (Out, error)) {
	route(a, op, func(ctx context.Context, c *caller.Caller, in *bodyByID[In]) (*body[Out], error) {
		return answer(update(ctx, c, in.ID, in.Body))
	})
}

func identityDelete(a *API, op huma.Operation, remove func(context.Context, *caller.Caller, uuid.UUID) error) {
	route(a, op, func(ctx context.Context, c *caller.Caller, in *byID) (*none, error) {
		return nil, remove(ctx, c, in.ID)
	})
}
