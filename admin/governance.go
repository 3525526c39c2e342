package admin

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/governance"
	"simpan/internal/page"
)

// ServeGovernance adds the routes for governance requests and access reviews.
func (a *API) ServeGovernance(service *governance.Service, d *drive.Drive) {
	a.serveGovernanceRequests(service)
	a.serveAccessReviews(d)
}

type requestEnding struct {
	ID   uuid.UUID `path:"id"`
	Body *governance.Review
}

func (a *API) serveGovernanceRequests(service *governance.Service) {
	const tag = "Governance"
	type request = governance.GovernanceRequest
	route(a, created(operation(tag, "POST /governance/requests", "Ask a second person to hold, unlock, upgrade or downgrade a file")),
		func(ctx context.Context, c *caller.Caller, in *body[governance.NewRequest]) (*body[request], error) {
			return answer(service.File(ctx, c, in.Body))
		})
	route(a, operation(tag, "GET /governance/requests", "List the requests that you filed, decided or could review, newest first"),
		func(ctx context.Context, c *caller.Caller, in *governance.RequestFilter) (*body[page.Of[request]], error) {
			return answer(service.List(ctx, c, *in))
		})
	route(a, operation(tag, "GET /governance/requests/{id}", "Get a request with its history"),
		func(ctx context.Context, c *caller.Caller, in *struct {
			ID uuid.UUID `path:"id"`
		}) (*body[request], error) {
			return answer(service.Get(ctx, c, in.ID))
		})
	ending := func(verb, summary string, end func(context.Context, *caller.Caller, uuid.UUID, governance.Review) (request, error)) {
		route(a, operation(tag, "POST /governance/requests/{id}/"+verb, summary),
			func(ctx context.Context, c *caller.Caller, in *requestEnding) (*body[request], error) {
				var review governance.Review
				if in.Body != nil {
					review = *in.Body
				}
				return answer(end(ctx, c, in.ID, review))
			})
	}
	ending("approve", "Approve a request, which gives it effect", service.Approve)
	ending("reject", "Reject a request", service.Reject)
	ending("cancel", "Withdraw your own request", service.Cancel)
}

func (a *API) serveAccessReviews(d *drive.Drive) {
	const tag = "Access review"
	route(a, operation(tag, "GET /files/{id}/access", "List who has a role on a file, through what, and who is shut out"),
		func(ctx context.Context, c *caller.Caller, in *pageByID) (*body[page.Of[drive.FileAccess]], error) {
			return answer(d.Access(ctx, c, in.ID, in.Request))
		})
	route(a, operation(tag, "GET /users/{id}/access", "List the home, spaces and shares that a user can reach"),
		func(ctx context.Context, c *caller.Caller, in *struct {
			ID uuid.UUID `path:"id"`
			page.Request
		}) (*body[page.Of[drive.UserAccess]], error) {
			return answer(d.AccessOf(ctx, c, in.ID, in.Request))
		})
}
