package console

import (
	"simpan/internal/drive"
	"simpan/internal/identity"
	"simpan/internal/page"
)

type userAccessPage struct {
	identity.User
	page.Of[drive.UserAccess]
}

func showUserAccess(v *visit) error {
	user, err := v.account()
	if err != nil {
		return err
	}
	reached, err := v.Drive.AccessOf(v.ctx, v.c, v.id, v.paging())
	if err != nil {
		return err
	}
	return show(v, "admin_access", userAccessPage{user, reached})
}
