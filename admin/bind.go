package admin

import (
	"context"

	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/page"
)

// bindQuery serves an operation that takes query parameters.
func bindQuery[In, Out any](a *API, op huma.Operation, list func(context.Context, *caller.Caller, In) (Out, error)) {
	route(a, op, func(ctx context.Context, c *caller.Caller, in *In) (*body[Out], error) {
		return answer(list(ctx, c, *in))
	})
}

// bindCreate serves an operation that takes a body and answers 201.
func bindCreate[In, Out any](a *API, op huma.Operation, create func(context.Context, *caller.Caller, In) (Out, error)) {
	route(a, created(op), func(ctx context.Context, c *caller.Caller, in *body[In]) (*body[Out], error) {
		return answer(create(ctx, c, in.Body))
	})
}

// bindID serves an operation that takes an id.
func bindID[Out any](a *API, op huma.Operation, get func(context.Context, *caller.Caller, uuid.UUID) (Out, error)) {
	route(a, op, func(ctx context.Context, c *caller.Caller, in *byID) (*body[Out], error) {
		return answer(get(ctx, c, in.ID))
	})
}

// bindPage serves an operation that lists what belongs to an id.
func bindPage[Item any](a *API, op huma.Operation, list func(context.Context, *caller.Caller, uuid.UUID, page.Request) (page.Of[Item], error)) {
	route(a, op, func(ctx context.Context, c *caller.Caller, in *pageByID) (*body[page.Of[Item]], error) {
		return answer(list(ctx, c, in.ID, in.Request))
	})
}

// bindBody serves an operation that takes an id and a body.
func bindBody[In, Out any](a *API, op huma.Operation, update func(context.Context, *caller.Caller, uuid.UUID, In) (Out, error)) {
	route(a, op, func(ctx context.Context, c *caller.Caller, in *bodyByID[In]) (*body[Out], error) {
		return answer(update(ctx, c, in.ID, in.Body))
	})
}

// bindAction serves an operation that takes an id and answers 204.
func bindAction(a *API, op huma.Operation, do func(context.Context, *caller.Caller, uuid.UUID) error) {
	route(a, op, func(ctx context.Context, c *caller.Caller, in *byID) (*none, error) {
		return nil, do(ctx, c, in.ID)
	})
}
