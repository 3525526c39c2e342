package console

import "simpan/internal/console/words"

func (rs routes) notificationRoutes() {
	rs.get("/notifications", showNotifications)
	rs.post("/notifications/read", markAllRead, showNotifications)
	rs.post("/notifications/{id}/open", openNotification, showNotifications)
}

func showNotifications(v *visit) error {
	inbox, err := v.Notifications.List(v.ctx, v.c, false, v.paging())
	if err != nil {
		return err
	}
	return show(v, "notifications", inbox)
}

func markAllRead(v *visit) error {
	return v.done(v.Notifications.MarkAllRead(v.ctx, v.c), "/notifications", words.Say("All marked as read."))
}

func openNotification(v *visit) error {
	if err := v.Notifications.MarkRead(v.ctx, v.c, v.id); err != nil {
		return err
	}
	return v.redirect(v.next("/notifications"))
}
