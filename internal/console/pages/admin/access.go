package admin

import (
	"simpan/internal/console/pages/account"
	"simpan/internal/console/web"
	"simpan/internal/drive/sharing"
	"simpan/internal/identity"
	"simpan/internal/page"
)

type userAccessPage struct {
	identity.User
	page.Of[sharing.UserAccess]
}

func showUserAccess(v *web.Visit) error {
	user, err := chosenAccount(v)
	if err != nil {
		return err
	}
	reached, err := v.Drive.Sharing.AccessOf(v.Ctx, v.Caller, v.ID, v.Paging())
	if err != nil {
		return err
	}
	return web.Show(v, "admin_access", userAccessPage{user, reached})
}

type userDevicesPage struct {
	User      identity.User
	Passwords account.PasswordList
}

func showUserDevices(v *web.Visit) (err error) {
	var p userDevicesPage
	if p.User, err = chosenAccount(v); err != nil {
		return err
	}
	if p.Passwords, err = account.ListPasswords(v); err != nil {
		return err
	}
	return web.Show(v, "admin_devices", p)
}
