package console

import (
	"errors"
	"net/url"
	"strings"

	"simpan/internal/console/format"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/identity/signin"
	"simpan/internal/identity/totp"
)

// enrolPath is where someone who needs a second factor, and has none, is led.
const enrolPath = "/signin/enrol"

func (rs routes) totpRoutes() {
	routes{rs.Console, anyone}.post("/signin/code", signInWithCode, showCodeAgain)
	first := routes{rs.Console, perhapsEnrolling}
	first.get(enrolPath, showEnrol)
	first.post("/profile/totp", beginTOTP, showFactors)
	first.post("/profile/totp/confirm", confirmTOTP, showSecretAgain)
	rs.post("/profile/totp/change", changeTOTP, showSecurity)
}

// Next is the query that carries on where the visitor was going.
func (f *frame) Next() string { return f.v.nextQuery() }

func (v *visit) nextQuery() string {
	if next := v.next(""); next != "" {
		return "?next=" + url.QueryEscape(next)
	}
	return ""
}

// enterOrAskCode is enter, but asks for the code after a right password that needs one.
func (v *visit) enterOrAskCode(session signin.SignedIn, err error) error {
	if needed, ok := errors.AsType[*signin.CodeNeeded](err); ok {
		return show(v, "signin_code", needed.Ceremony)
	}
	return v.enter(session, err)
}

func signInWithCode(v *visit) error {
	return v.enterOrAskCode(v.SignIn.ResumeLogin(v.ctx, v.from(), v.in.Text("ceremony"), v.in.Text("code")))
}

// AsksCode reports whether the form was refused for want of a right code.
func (f *frame) AsksCode() bool { return f.v.failure != nil && f.v.failure.Field == "code" }

func showCodeAgain(v *visit) error {
	if v.failure.Field != "code" {
		return showSignIn(v)
	}
	return show(v, "signin_code", v.in.Text("ceremony"))
}

func showEnrol(v *visit) error {
	if !v.c.MustEnrol {
		return v.redirect(v.next("/"))
	}
	return plain("signin_enrol")(v)
}

// showFactors is the page on which the user adds a factor.
func showFactors(v *visit) error {
	if v.c.MustEnrol {
		return showEnrol(v)
	}
	return showSecurity(v)
}

func beginTOTP(v *visit) error {
	enrolment, err := v.TOTP.Begin(v.ctx, v.c, totp.Code{Code: v.in.Text("code")})
	if err != nil {
		return err
	}
	return showSecret(v, enrolment)
}

type secretPage struct {
	Secret string
	Code   widget.QRCode
}

func showSecret(v *visit, enrolment totp.Enrolment) error {
	code, err := widget.NewQRCode(enrolment.URI)
	if err != nil {
		return err
	}
	return show(v, "totp_secret", secretPage{enrolment.Secret, code})
}

// showSecretAgain takes the secret from the form, since the server gives it out only once.
func showSecretAgain(v *visit) error {
	if v.failure.Field != "code" {
		return showFactors(v)
	}
	return showSecret(v, totp.EnrolmentOf(v.c, v.in.Text("secret")))
}

func (v *visit) showRecoveryCodes(codes totp.RecoveryCodes, err error) error {
	if err != nil {
		return err
	}
	next := "/profile/security"
	if v.c.MustEnrol {
		next = v.next("/")
	}
	return show(v, "totp_recovery", struct{ Codes, Next string }{strings.Join(codes.Codes, "\n"), next})
}

func confirmTOTP(v *visit) error {
	return v.showRecoveryCodes(v.TOTP.Confirm(v.ctx, v.c, totp.Code{Code: v.in.Text("code")}))
}

// changeTOTP serves one field for the code, with a button for each thing that takes one.
func changeTOTP(v *visit) error {
	code := totp.Code{Code: v.in.Text("code")}
	switch v.in.Text("do") {
	case "replace":
		return beginTOTP(v)
	case "remove":
		return v.done(v.TOTP.Remove(v.ctx, v.c, code), "/profile/security", words.Say("The authenticator app is turned off."))
	}
	return v.showRecoveryCodes(v.TOTP.RenewRecoveryCodes(v.ctx, v.c, code))
}

func resetSecondFactor(v *visit) error {
	return v.done(v.People.ResetSecondFactor(v.ctx, v.c, v.id), format.Join("/admin/users/", v.id), words.Say("The second factor is reset, and the user is told."))
}
