package console

import (
	"errors"
	"net/url"

	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/identity/signin"
	"simpan/internal/identity/signon"
)

const oidcCallback = signon.ConsoleCallback

func (rs routes) signInRoutes() {
	routes{rs.Console, perhapsSignedIn}.get("/signin", openSignIn)
	rs.post("/signin", signInWithPassword, showSignIn)
	rs.get("/signin/email", showLinkRequest)
	rs.post("/signin/email", sendMagicLink, showLinkRequest)
	// Mail scanners open links. Only the form on the page that a link leads to uses its token up.
	rs.get("/signin/link", showMagicLink)
	rs.post("/signin/link", signInWithLink, showMagicLink)
	rs.get("/signin/forgot", showResetRequest)
	rs.post("/signin/forgot", sendResetLink, showResetRequest)
	rs.get("/signin/reset", showReset)
	rs.post("/signin/reset", resetPassword, showReset)
	rs.get("/signin/oidc", orSignInPage(leaveForProvider))
	rs.get(oidcCallback, orSignInPage(returnFromProvider))
	rs.mux.HandleFunc("POST "+oidcCallback, signon.Relay)
	rs.post("/signin/language", chooseLanguage, showSignIn)
}

// plain is the handler of a page that needs nothing but its frame.
func plain(name string) handler { return func(v *visit) error { return show(v, name, struct{}{}) } }

func showSignIn(v *visit) error       { return plain("signin")(v) }
func showLinkRequest(v *visit) error  { return plain("signin_email")(v) }
func showMagicLink(v *visit) error    { return plain("signin_link")(v) }
func showResetRequest(v *visit) error { return plain("signin_forgot")(v) }
func showReset(v *visit) error        { return plain("signin_reset")(v) }

func openSignIn(v *visit) error {
	if v.c != nil {
		return v.redirect(v.next("/"))
	}
	return showSignIn(v)
}

func (v *visit) enter(session signin.SignedIn, err error) error {
	if err != nil {
		return err
	}
	v.startSession(session)
	if session.MustEnrol {
		return v.redirect(enrolPath + v.nextQuery())
	}
	return v.redirect(v.next("/"))
}

func signInWithPassword(v *visit) error {
	return v.enterOrAskCode(v.SignIn.Login(v.ctx, v.from(),
		signin.PasswordLogin{Email: v.in.Text("email"), Password: v.in.Secret("password"), Code: v.in.Text("code")}))
}

func signInWithLink(v *visit) error {
	session, err := v.SignIn.RedeemMagicLink(v.ctx, v.from(), signin.LinkToken{Token: v.query.Get("token"), Code: v.in.Text("code")})
	if err == nil {
		v.recallNext()
	}
	return v.enter(session, err)
}

func sendMagicLink(v *visit) error {
	err := v.SignIn.SendMagicLink(v.ctx, v.from(), signin.LinkRequest{Email: v.in.Text("email")})
	v.rememberNext()
	return v.done(err, "/signin"+v.nextQuery(), words.Say("If that address has an account, a link is on its way."))
}

func sendResetLink(v *visit) error {
	err := v.SignIn.SendResetLink(v.ctx, v.from(), signin.LinkRequest{Email: v.in.Text("email")})
	return v.done(err, "/signin", words.Say("If that address has an account, a link is on its way."))
}

func resetPassword(v *visit) error {
	reset := signin.PasswordReset{Token: v.query.Get("token"), Password: v.in.Repeated("password")}
	if v.in.Err != nil {
		return v.in.Err
	}
	return v.done(v.SignIn.ResetPassword(v.ctx, v.from(), reset), "/signin", words.Say("Your password is changed. Sign in with it."))
}

// orSignInPage shows a failure of single sign-on above the other ways of signing in.
func orSignInPage(step handler) handler {
	return func(v *visit) error {
		if err := step(v); err != nil {
			v.failure = fault.Report(v.ctx, v.w.Header(), err)
			if unlinked, ok := errors.AsType[signon.Unlinked](err); ok {
				v.failure = fault.New(fault.Unauthenticated, "no account here is linked to this sign-on; ask an administrator")
				return show(v, "signin_unlinked", unlinked.Subject)
			}
			return showSignIn(v)
		}
		return nil
	}
}

// rememberNext keeps where the visitor was going while they are at their provider, or in their mail.
func (v *visit) rememberNext() { v.setCookie(nextCookie, url.QueryEscape(v.next("/")), nextLifetime) }

func (v *visit) recallNext() {
	next, _ := url.QueryUnescape(v.takeCookie(nextCookie))
	v.query.Set("next", next)
}

func leaveForProvider(v *visit) error {
	departure, err := v.SignIn.StartOIDC(v.ctx, v.from(), oidcCallback)
	if err != nil {
		return err
	}
	v.setCookie(ceremonyCookie, departure.Ceremony, signin.CeremonyLifetime)
	v.rememberNext()
	return v.redirect(departure.URL)
}

func returnFromProvider(v *visit) error {
	v.recallNext()
	return v.enter(v.SignIn.FinishOIDC(v.ctx, v.from(), signin.OIDCReturn{
		Ceremony: v.takeCookie(ceremonyCookie), State: v.query.Get("state"), Code: v.query.Get("code"), Error: v.query.Get("error"),
	}))
}

func chooseLanguage(v *visit) error {
	v.setCookie(languageCookie, v.languages.Match(v.in.Text("language")).Tag, languageLifetime)
	return v.redirect(v.next("/signin"))
}

func signOut(v *visit) error {
	if err := v.SignIn.Logout(v.ctx, v.c); err != nil {
		return err
	}
	v.takeCookie(sessionCookie)
	return v.done(nil, "/signin", words.Say("You are signed out."))
}
