package console

import (
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/editlink"
	"simpan/internal/identity"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/signin"
	"simpan/internal/page"
	"simpan/policy"
)

func (rs routes) deviceRoutes() {
	rs.get("/profile/devices", showDevices)
	rs.post("/profile/sessions/{id}/end", endSession, showDevices)
	rs.passwordRoutes("/profile", showDevices)
}

// passwordRoutes adds the actions on app passwords below the page of the user, or of an account with an {id}.
func (rs routes) passwordRoutes(owner string, back handler) {
	rs.post(owner+"/tokens/{token}/revoke", revokeAppPassword, back)
	rs.post(owner+"/tokens/{token}/limits", restrictAppPassword, back)
	rs.post(owner+"/tokens/{token}/wipe", wipeDevice, back)
}

// passwordOwner is the account whose app passwords the address is about, and the page that its actions are below.
func (v *visit) passwordOwner() (id uuid.UUID, path string) {
	if v.id == uuid.Nil {
		return v.c.UserID, "/profile"
	}
	return v.id, format.Join("/admin/users/", v.id)
}

// passwordList is a user's app passwords. Those that have ended come latest first.
type passwordList struct {
	Path                    string
	MayEnd                  bool
	Working, Wiped, Revoked []credential.AppPassword
}

func (v *visit) passwordList() (passwordList, error) {
	owner, path := v.passwordOwner()
	all, err := everything(v, func(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[credential.AppPassword], error) {
		return v.Credentials.AppPasswords(ctx, c, owner, credential.PasswordFilter{Request: r, IncludeRevoked: true})
	})
	list := passwordList{Path: path, MayEnd: owner == v.c.UserID || v.c.MayManage(policy.UsersManage, true).OK()}
	for _, p := range all {
		switch {
		case p.RevokedAt == nil:
			list.Working = append(list.Working, p)
		case p.WipeState != "":
			list.Wiped = append(list.Wiped, p)
		default:
			list.Revoked = append(list.Revoked, p)
		}
	}
	slices.Reverse(list.Wiped)
	slices.Reverse(list.Revoked)
	return list, err
}

// LabelsBelow offers the labels to which a cap can be lowered. With no cap, that is all that the user is cleared for.
func (f *frame) LabelsBelow(name string) []widget.Choice {
	level, _ := f.v.c.Tenant.Labels.Parse("", name)
	return f.LabelsBetween(0, level)
}

type devicesPage struct {
	Sessions  []signin.Session
	Passwords passwordList
	EditLinks []editlink.EditLink
}

func showDevices(v *visit) error {
	sessions, err := everything(v, v.SignIn.Sessions)
	passwords, err2 := v.passwordList()
	links, err3 := everything(v, v.EditLinks.List)
	if err := errors.Join(err, err2, err3); err != nil {
		return err
	}
	return show(v, "profile_devices", devicesPage{sessions, passwords, links})
}

type userDevicesPage struct {
	User      identity.User
	Passwords passwordList
}

func showUserDevices(v *visit) (err error) {
	var p userDevicesPage
	if p.User, err = v.account(); err != nil {
		return err
	}
	if p.Passwords, err = v.passwordList(); err != nil {
		return err
	}
	return show(v, "admin_devices", p)
}

func endSession(v *visit) error {
	return v.done(v.SignIn.RevokeSession(v.ctx, v.c, v.id), "/profile/devices", words.Say("That sign-in has ended."))
}

func revokeAppPassword(v *visit) error {
	owner, path := v.passwordOwner()
	return v.done(v.Credentials.RevokeAppPassword(v.ctx, v.c, owner, v.otherID("token")), path+"/devices", words.Say("Revoked."))
}

func restrictAppPassword(v *visit) error {
	owner, path := v.passwordOwner()
	_, err := v.Credentials.RestrictAppPassword(v.ctx, v.c, owner, v.otherID("token"), credential.AppPasswordPatch{
		MaxClassification: input.Changed(new(v.in.Text("max_classification")), ""), ReadOnly: input.Changed(new(v.in.Checked("read_only")), false)})
	return v.done(err, path+"/devices", words.Say("Saved."))
}

func wipeDevice(v *visit) error {
	owner, path := v.passwordOwner()
	_, err := v.Credentials.WipeDevice(v.ctx, v.c, owner, v.otherID("token"))
	return v.done(err, path+"/devices", words.Say("Its password no longer works. The app will be told to erase its files when it is next online."))
}
