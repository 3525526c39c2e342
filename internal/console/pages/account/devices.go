package account

import (
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/editlink"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/signin"
	"simpan/internal/page"
	"simpan/policy"
)

func deviceRoutes(rs web.Routes) {
	rs.Get("/profile/devices", showDevices)
	rs.Post("/profile/sessions/{id}/end", endSession, showDevices)
	rs.Post("/profile/edit-links/{id}/end", endEditLink, showDevices)
	PasswordRoutes(rs, "/profile", showDevices)
}

// PasswordRoutes adds the actions on app passwords below the page of the user, or of an account with an {id}.
func PasswordRoutes(rs web.Routes, owner string, back web.Handler) {
	rs.Post(owner+"/tokens/{token}/revoke", revokeAppPassword, back)
	rs.Post(owner+"/tokens/{token}/limits", restrictAppPassword, back)
	rs.Post(owner+"/tokens/{token}/wipe", wipeDevice, back)
}

// passwordOwner is the account whose app passwords the address is about, and the page that its actions are below.
func passwordOwner(v *web.Visit) (id uuid.UUID, path string) {
	if v.ID == uuid.Nil {
		return v.Caller.UserID, "/profile"
	}
	return v.ID, format.Join("/admin/users/", v.ID)
}

// PasswordList is a user's app passwords. Those that have ended come latest first.
type PasswordList struct {
	Path                    string
	MayEnd                  bool
	Working, Wiped, Revoked []credential.AppPassword
}

// ListPasswords reads those of the user, or of the account that the path names.
func ListPasswords(v *web.Visit) (PasswordList, error) {
	owner, path := passwordOwner(v)
	all, err := web.Everything(v, func(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[credential.AppPassword], error) {
		return v.Credentials.AppPasswords(ctx, c, owner, credential.PasswordFilter{Request: r, IncludeRevoked: true})
	})
	list := PasswordList{Path: path, MayEnd: owner == v.Caller.UserID || v.Caller.MayManage(policy.UsersManage, true).OK()}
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

type devicesPage struct {
	Sessions  []signin.Session
	Passwords PasswordList
	EditLinks []editlink.EditLink
}

func showDevices(v *web.Visit) error {
	sessions, err := web.Everything(v, v.SignIn.Sessions)
	passwords, err2 := ListPasswords(v)
	links, err3 := web.Everything(v, v.EditLinks.List)
	if err := errors.Join(err, err2, err3); err != nil {
		return err
	}
	return web.Show(v, "profile_devices", devicesPage{sessions, passwords, links})
}

func endSession(v *web.Visit) error {
	return v.Done(v.SignIn.RevokeSession(v.Ctx, v.Caller, v.ID), "/profile/devices", words.Say("That sign-in has ended."))
}

func revokeAppPassword(v *web.Visit) error {
	owner, path := passwordOwner(v)
	return v.Done(v.Credentials.RevokeAppPassword(v.Ctx, v.Caller, owner, v.OtherID("token")), path+"/devices", words.Say("Revoked."))
}

func restrictAppPassword(v *web.Visit) error {
	owner, path := passwordOwner(v)
	_, err := v.Credentials.RestrictAppPassword(v.Ctx, v.Caller, owner, v.OtherID("token"), credential.AppPasswordPatch{
		MaxClassification: input.Changed(new(v.Form.Text("max_classification")), ""), ReadOnly: input.Changed(new(v.Form.Checked("read_only")), false)})
	return v.Done(err, path+"/devices", words.Say("Saved."))
}

func wipeDevice(v *web.Visit) error {
	owner, path := passwordOwner(v)
	_, err := v.Credentials.WipeDevice(v.Ctx, v.Caller, owner, v.OtherID("token"))
	return v.Done(err, path+"/devices", words.Say("Its password no longer works. The app will be told to erase its files when it is next online."))
}

func endEditLink(v *web.Visit) error {
	return v.Done(v.EditLinks.End(v.Ctx, v.Caller, v.ID), "/profile/devices", words.Say("That link has ended."))
}
