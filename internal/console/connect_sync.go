package console

import (
	"html/template"
	"slices"

	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/httpserver"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/device"
	"simpan/internal/nextcloud/dialect"
	"simpan/internal/nextcloud/login"
)

func (rs routes) syncRoutes() {
	rs.get(device.ApprovalPath, showDeviceLogin)
	rs.post("/connect/approve", approveDevice, showDeviceLogin)
	rs.post("/connect/decline", declineDevice, showDeviceLogin)
	rs.post("/connect/phone", connectPhone, showConnect)
}

// SyncLabels offers the caps that a sync app may have, highest first.
func (f *frame) SyncLabels() []widget.Choice {
	names := credential.SyncLabels(f.v.c.Tenant, f.v.c.Subject)
	slices.Reverse(names)
	return widget.ChoicesOf(names, func(name string) widget.Choice { return widget.Choice{Value: name, Label: name} })
}

func showDeviceLogin(v *visit) error {
	login, err := v.DeviceLogins.Waiting(v.ctx, v.c, v.query.Get("token"))
	if err != nil {
		return err
	}
	return show(v, "connect_approve", login)
}

func approveDevice(v *visit) error {
	err := v.DeviceLogins.Approve(v.ctx, v.c, v.query.Get("token"), device.Approval{
		Name: v.in.Text("name"), MaxClassification: v.in.Text("max_classification"), ReadOnly: v.in.Checked("read_only")})
	return v.done(err, "/profile/devices", words.Say("The device is approved. Go back to the app."))
}

func declineDevice(v *visit) error {
	return v.done(v.DeviceLogins.Decline(v.ctx, v.c, v.query.Get("token")), "/profile/devices", words.Say("The device is declined, and gets nothing."))
}

type phonePage struct {
	Server, User, Password string
	Link                   template.URL
	Code                   widget.QRCode
}

// connectPhone shows the password in its own answer, so that it is kept nowhere.
func connectPhone(v *visit) error {
	made, err := v.Credentials.CreateAppPassword(v.ctx, v.c, v.c.UserID, credential.NewAppPassword{
		Name: v.in.Text("name"), Sync: true,
		KeyLimits: credential.KeyLimits{MaxClassification: v.in.Text("max_classification"), ReadOnly: v.in.Checked("read_only")}})
	if err != nil {
		return err
	}
	server := httpserver.Origin(v.r, v.public)
	link := login.PhoneLink(server, v.c.UserID, made.Token)
	code, err := widget.NewQRCode(link)
	if err != nil {
		return err
	}
	return show(v, "connect_phone", phonePage{server.String(), dialect.UserID(v.c.UserID), made.Token, template.URL(link), code})
}
