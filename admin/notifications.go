package admin

import (
	"context"

	"simpan/internal/caller"
	"simpan/internal/notify"
	"simpan/internal/page"
)

func (a *API) serveNotifications(service *notify.Service) {
	const tag = "Notifications"
	route(a, operation(tag, "GET /me/notifications", "List your notifications, newest first"),
		func(ctx context.Context, c *caller.Caller, in *struct {
			Unread bool `query:"unread" doc:"Only those not yet read"`
			page.Request
		}) (*body[notify.Inbox], error) {
			return answer(service.List(ctx, c, in.Unread, in.Request))
		})
	route(a, operation(tag, "POST /me/notifications/read", "Mark all your notifications as read"),
		func(ctx context.Context, c *caller.Caller, _ *none) (*none, error) {
			return nil, service.MarkAllRead(ctx, c)
		})
	bindAction(a, operation(tag, "POST /me/notifications/{id}/read", "Mark a notification as read"), service.MarkRead)
}
