package account

import (
	"simpan/internal/console/web"
	"simpan/internal/console/words"
)

func notificationRoutes(rs web.Routes) {
	rs.Get("/notifications", showNotifications)
	rs.Post("/notifications/read", markAllRead, showNotifications)
	rs.Post("/notifications/{id}/open", openNotification, showNotifications)
}

func showNotifications(v *web.Visit) error {
	inbox, err := v.Notifications.List(v.Ctx, v.Caller, false, v.Paging())
	if err != nil {
		return err
	}
	return web.Show(v, "notifications", inbox)
}

func markAllRead(v *web.Visit) error {
	return v.Done(v.Notifications.MarkAllRead(v.Ctx, v.Caller), "/notifications", words.Say("All marked as read."))
}

func openNotification(v *web.Visit) error {
	if err := v.Notifications.MarkRead(v.Ctx, v.Caller, v.ID); err != nil {
		return err
	}
	return v.Redirect(v.Next("/notifications"))
}
