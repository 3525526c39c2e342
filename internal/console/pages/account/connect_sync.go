package account

import (
	"html/template"
	"slices"

	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/device"
	"simpan/internal/nextcloud/dialect"
	"simpan/internal/nextcloud/login"
)

// syncLabels offers the caps that a sync app may have, highest first.
func syncLabels(f *web.Frame) []widget.Choice {
	names := credential.SyncLabels(f.Visit.Caller.Tenant, f.Visit.Caller.Subject)
	slices.Reverse(names)
	return widget.ChoicesOf(names, func(name string) widget.Choice { return widget.Choice{Value: name, Label: name} })
}

func showDeviceLogin(v *web.Visit) error {
	login, err := v.DeviceLogins.Waiting(v.Ctx, v.Caller, v.Query.Get("token"))
	if err != nil {
		return err
	}
	return web.Show(v, "connect_approve", login)
}

func approveDevice(v *web.Visit) error {
	err := v.DeviceLogins.Approve(v.Ctx, v.Caller, v.Query.Get("token"), device.Approval{
		Name: v.Form.Text("name"), MaxClassification: v.Form.Text("max_classification"), ReadOnly: v.Form.Checked("read_only")})
	return v.Done(err, "/profile/devices", words.Say("The device is approved. Go back to the app."))
}

func declineDevice(v *web.Visit) error {
	return v.Done(v.DeviceLogins.Decline(v.Ctx, v.Caller, v.Query.Get("token")), "/profile/devices", words.Say("The device is declined, and gets nothing."))
}

type phonePage struct {
	Server, User, Password string
	Link                   template.URL
	Code                   widget.QRCode
}

// connectPhone shows the password in its own answer, so that it is kept nowhere.
func connectPhone(v *web.Visit) error {
	made, err := v.Credentials.CreateAppPassword(v.Ctx, v.Caller, v.Caller.UserID, credential.NewAppPassword{
		Name: v.Form.Text("name"), Sync: true,
		KeyLimits: credential.KeyLimits{MaxClassification: v.Form.Text("max_classification"), ReadOnly: v.Form.Checked("read_only")}})
	if err != nil {
		return err
	}
	server := v.Origin()
	link := login.PhoneLink(server, v.Caller.UserID, made.Token)
	code, err := widget.NewQRCode(link)
	if err != nil {
		return err
	}
	return web.Show(v, "connect_phone", phonePage{server.String(), dialect.UserID(v.Caller.UserID), made.Token, template.URL(link), code})
}
