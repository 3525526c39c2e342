package account

import (
	"errors"
	"strings"

	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/identity/signin"
	"simpan/internal/identity/totp"
)

func totpRoutes(rs web.Routes) {
	rs.Guarded(web.Anyone).Post("/signin/code", signInWithCode, showCodeAgain)
	first := rs.Guarded(web.PerhapsEnrolling)
	first.Get(web.EnrolPath, showEnrol)
	first.Post("/profile/totp", beginTOTP, showFactors)
	first.Post("/profile/totp/confirm", confirmTOTP, showSecretAgain)
	rs.Post("/profile/totp/change", changeTOTP, showSecurity)
}

// enterOrAskCode is Enter, but asks for the code after a right password that needs one.
func enterOrAskCode(v *web.Visit, session signin.SignedIn, err error) error {
	if needed, ok := errors.AsType[*signin.CodeNeeded](err); ok {
		return web.Show(v, "signin_code", needed.Ceremony)
	}
	return v.Enter(session, err)
}

func signInWithCode(v *web.Visit) error {
	session, err := v.SignIn.ResumeLogin(v.Ctx, v.From(), v.Form.Text("ceremony"), v.Form.Text("code"))
	return enterOrAskCode(v, session, err)
}

func showCodeAgain(v *web.Visit) error {
	if v.Failure.Field != "code" {
		return showSignIn(v)
	}
	return web.Show(v, "signin_code", v.Form.Text("ceremony"))
}

func showEnrol(v *web.Visit) error {
	if !v.Caller.MustEnrol {
		return v.Redirect(v.Next("/"))
	}
	return plain("signin_enrol")(v)
}

// showFactors is the page on which the user adds a factor.
func showFactors(v *web.Visit) error {
	if v.Caller.MustEnrol {
		return showEnrol(v)
	}
	return showSecurity(v)
}

func beginTOTP(v *web.Visit) error {
	enrolment, err := v.TOTP.Begin(v.Ctx, v.Caller, totp.Code{Code: v.Form.Text("code")})
	if err != nil {
		return err
	}
	return showSecret(v, enrolment)
}

type secretPage struct {
	Secret string
	Code   widget.QRCode
}

func showSecret(v *web.Visit, enrolment totp.Enrolment) error {
	code, err := widget.NewQRCode(enrolment.URI)
	if err != nil {
		return err
	}
	return web.Show(v, "totp_secret", secretPage{enrolment.Secret, code})
}

// showSecretAgain takes the secret from the form, since the server gives it out only once.
func showSecretAgain(v *web.Visit) error {
	if v.Failure.Field != "code" {
		return showFactors(v)
	}
	return showSecret(v, totp.EnrolmentOf(v.Caller, v.Form.Text("secret")))
}

func showRecoveryCodes(v *web.Visit, codes totp.RecoveryCodes, err error) error {
	if err != nil {
		return err
	}
	next := "/profile/security"
	if v.Caller.MustEnrol {
		next = v.Next("/")
	}
	return web.Show(v, "totp_recovery", struct{ Codes, Next string }{strings.Join(codes.Codes, "\n"), next})
}

func confirmTOTP(v *web.Visit) error {
	codes, err := v.TOTP.Confirm(v.Ctx, v.Caller, totp.Code{Code: v.Form.Text("code")})
	return showRecoveryCodes(v, codes, err)
}

// changeTOTP serves one field for the code, with a button for each thing that takes one.
func changeTOTP(v *web.Visit) error {
	code := totp.Code{Code: v.Form.Text("code")}
	switch v.Form.Text("do") {
	case "replace":
		return beginTOTP(v)
	case "remove":
		return v.Done(v.TOTP.Remove(v.Ctx, v.Caller, code), "/profile/security", words.Say("The authenticator app is turned off."))
	}
	codes, err := v.TOTP.RenewRecoveryCodes(v.Ctx, v.Caller, code)
	return showRecoveryCodes(v, codes, err)
}
