package admin

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/page"
	"simpan/internal/webhook"
)

type deliveryPage struct {
	ID     uuid.UUID `path:"id"`
	Status string    `query:"status" enum:"pending,delivered,failed,withheld"`
	page.Request
}

func (a *API) serveWebhooks(s *webhook.Service) {
	const tag = "Webhooks"
	bindID(a, operation(tag, "POST /apps/{id}/webhook-secret", "Show the secret that an application's webhooks are signed with"),
		s.Endpoint)
	route(a, operation(tag, "GET /apps/{id}/deliveries", "List an application's webhook deliveries, newest first"),
		func(ctx context.Context, c *caller.Caller, in *deliveryPage) (*body[page.Of[webhook.Delivery]], error) {
			return answer(s.Deliveries(ctx, c, in.ID, in.Status, in.Request))
		})
	bindAction(a, operation(tag, "POST /apps/{id}/deliveries/retry", "Try the waiting and the failed deliveries again now"), s.Retry)
}
