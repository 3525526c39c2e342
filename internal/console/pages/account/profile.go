package account

import (
	"errors"

	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/identity"
	"simpan/internal/identity/signin"
	"simpan/internal/identity/totp"
	"simpan/internal/notify"
)

func profileRoutes(rs web.Routes) {
	rs.Get("/profile", showProfile)
	rs.Post("/profile", saveProfile, showProfile)
	rs.PostFile("/profile/avatar", identity.MaxPictureBytes, setAvatar, showProfile)
	rs.Post("/profile/avatar/remove", removeAvatar, showProfile)
	rs.Post("/profile/mail", saveMailChoices, showProfile)
	rs.Get("/profile/security", showSecurity)
	rs.Post("/profile/password", changePassword, showSecurity)
	rs.Get("/avatars/{id}", func(v *web.Visit) error { return v.SendPicture(v.People.Avatar(v.Ctx, v.Caller, v.ID)) })
}

func showProfile(v *web.Visit) error {
	return web.Show(v, "profile", widget.ChoicesOf(v.Languages, func(l *words.Language) widget.Choice { return widget.Choice{Value: l.Tag, Label: l.Name} }))
}

// wants reports whether a kind of mail is on. One that was never chosen is.
func wants(chosen *bool) bool { return chosen == nil || *chosen }

func saveProfile(v *web.Visit) error {
	me, err := v.People.UpdateMe(v.Ctx, v.Caller, identity.MePatch{
		FullName: v.Form.Sent("full_name"), Phone: v.Form.Sent("phone"), Language: v.Form.Sent("language")})
	if err == nil {
		v.RememberLanguage(me.Language)
	}
	return v.Done(err, "/profile", words.Say("Saved."))
}

func setAvatar(v *web.Visit) error {
	picture := v.Form.ChosenFile()
	if v.Form.Err != nil {
		return v.Form.Err
	}
	return v.Done(v.People.SetAvatar(v.Ctx, v.Caller, v.Caller.UserID, picture), "/profile", words.Say("Saved."))
}

func removeAvatar(v *web.Visit) error {
	return v.Done(v.People.SetAvatar(v.Ctx, v.Caller, v.Caller.UserID, nil), "/profile", words.Say("Removed."))
}

func saveMailChoices(v *web.Visit) error {
	on := func(name string) *bool { return new(v.Form.Checked(name)) }
	_, err := v.People.UpdateMe(v.Ctx, v.Caller, identity.MePatch{NotificationPrefs: &notify.Prefs{
		Email: on("mail"), RequestWaiting: on("request_waiting"), RequestDecided: on("request_decided"),
		Shared: on("shared"), QuotaNearlyFull: on("quota_nearly_full"), FilesHandedOver: on("files_handed_over"),
		LabelGuessed: on("label_guessed"), FileOutOfReach: on("file_out_of_reach"), Markings: on("markings"),
	}})
	return v.Done(err, "/profile", words.Say("Saved."))
}

type securityPage struct {
	Passkeys []signin.Passkey
	App      totp.AppStatus
}

func showSecurity(v *web.Visit) error {
	passkeys, err := web.Everything(v, v.SignIn.Passkeys)
	app, err2 := v.TOTP.Status(v.Ctx, v.Caller)
	if err := errors.Join(err, err2); err != nil {
		return err
	}
	return web.Show(v, "profile_security", securityPage{passkeys, app})
}

func changePassword(v *web.Visit) error {
	change := identity.PasswordChange{CurrentPassword: v.Form.Secret("current_password"), NewPassword: v.Form.Repeated("new_password")}
	if v.Form.Err != nil {
		return v.Form.Err
	}
	return v.Done(v.People.ChangePassword(v.Ctx, v.Caller, change), "/profile/security",
		words.Say("Your password is changed, and your other sign-ins have ended."))
}
