package console

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"time"

	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/identity"
	"simpan/internal/identity/signin"
	"simpan/internal/identity/totp"
	"simpan/internal/notify"
)

func (rs routes) profileRoutes() {
	rs.get("/profile", showProfile)
	rs.post("/profile", saveProfile, showProfile)
	rs.postFile("/profile/avatar", identity.MaxPictureBytes, setAvatar, showProfile)
	rs.post("/profile/avatar/remove", removeAvatar, showProfile)
	rs.post("/profile/mail", saveMailChoices, showProfile)
	rs.get("/profile/security", showSecurity)
	rs.post("/profile/password", changePassword, showSecurity)
	rs.get("/avatars/{id}", func(v *visit) error { return v.picture(v.People.Avatar(v.ctx, v.c, v.id)) })
}

func (v *visit) picture(p identity.Picture, err error) error {
	if err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", p.MediaType)
	v.w.Header().Set("Content-Security-Policy", sandboxPolicy)
	v.w.Header().Set("Cache-Control", "private, no-cache")
	v.w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(p.Content)))
	http.ServeContent(v.w, v.r, "", time.Time{}, bytes.NewReader(p.Content))
	return nil
}

func showLogo(v *visit) error { return v.picture(v.People.Logo(v.ctx, v.r.Host)) }

func showProfile(v *visit) error {
	return show(v, "profile", widget.ChoicesOf(v.languages, func(l *words.Language) widget.Choice { return widget.Choice{Value: l.Tag, Label: l.Name} }))
}

// Wants reports whether a kind of mail is on. One that was never chosen is.
func (*frame) Wants(chosen *bool) bool { return chosen == nil || *chosen }

func saveProfile(v *visit) error {
	me, err := v.People.UpdateMe(v.ctx, v.c, identity.MePatch{
		FullName: v.in.Sent("full_name"), Phone: v.in.Sent("phone"), Language: v.in.Sent("language")})
	if err == nil { // the sign-in page then speaks it too
		v.setCookie(languageCookie, v.languages.Match(me.Language).Tag, languageLifetime)
	}
	return v.done(err, "/profile", words.Say("Saved."))
}

func setAvatar(v *visit) error {
	picture := v.in.ChosenFile()
	if v.in.Err != nil {
		return v.in.Err
	}
	return v.done(v.People.SetAvatar(v.ctx, v.c, v.c.UserID, picture), "/profile", words.Say("Saved."))
}

func removeAvatar(v *visit) error {
	return v.done(v.People.SetAvatar(v.ctx, v.c, v.c.UserID, nil), "/profile", words.Say("Removed."))
}

func saveMailChoices(v *visit) error {
	on := func(name string) *bool { return new(v.in.Checked(name)) }
	_, err := v.People.UpdateMe(v.ctx, v.c, identity.MePatch{NotificationPrefs: &notify.Prefs{
		Email: on("mail"), RequestWaiting: on("request_waiting"), RequestDecided: on("request_decided"),
		Shared: on("shared"), QuotaNearlyFull: on("quota_nearly_full"), FilesHandedOver: on("files_handed_over"),
		LabelGuessed: on("label_guessed"), FileOutOfReach: on("file_out_of_reach"), Markings: on("markings"),
	}})
	return v.done(err, "/profile", words.Say("Saved."))
}

type securityPage struct {
	Passkeys []signin.Passkey
	App      totp.AppStatus
}

func showSecurity(v *visit) error {
	passkeys, err := everything(v, v.SignIn.Passkeys)
	app, err2 := v.TOTP.Status(v.ctx, v.c)
	if err := errors.Join(err, err2); err != nil {
		return err
	}
	return show(v, "profile_security", securityPage{passkeys, app})
}

func changePassword(v *visit) error {
	change := identity.PasswordChange{CurrentPassword: v.in.Secret("current_password"), NewPassword: v.in.Repeated("new_password")}
	if v.in.Err != nil {
		return v.in.Err
	}
	return v.done(v.People.ChangePassword(v.ctx, v.c, change), "/profile/security",
		words.Say("Your password is changed, and your other sign-ins have ended."))
}
