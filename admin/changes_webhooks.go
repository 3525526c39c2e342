package admin

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/page"
	"simpan/internal/webhook"
)

type webhookApp struct {
	ID uuid.UUID `path:"id"`
}

type deliveryPage struct {
	ID     uuid.UUID `path:"id"`
	Status string    `query:"status" enum:"pending,delivered,failed,withheld"`
	page.Request
}

// ServeWebhooks adds the routes for an application's webhooks.
func (a *API) ServeWebhooks(s *webhook.Service) {
	const tag = "Webhooks"
	route(a, operation(tag, "POST /apps/{id}/webhook-secret", "Show the secret that an application's webhooks are signed with"),
		func(ctx context.Context, c *caller.Caller, in *webhookApp) (*body[webhook.Endpoint], error) {
			return answer(s.Endpoint(ctx, c, in.ID))
		})
	route(a, operation(tag, "GET /apps/{id}/deliveries", "List an application's webhook deliveries, newest first"),
		func(ctx context.Context, c *caller.Caller, in *deliveryPage) (*body[page.Of[webhook.Delivery]], error) {
			return answer(s.Deliveries(ctx, c, in.ID, in.Status, in.Request))
		})
	route(a, operation(tag, "POST /apps/{id}/deliveries/retry", "Try the waiting and the failed deliveries again now"),
		func(ctx context.Context, c *caller.Caller, in *webhookApp) (*none, error) {
			return nil, s.Retry(ctx, c, in.ID)
		})
}
