package account

import (
	"errors"
	"net/url"
	"time"

	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/identity/signin"
	"simpan/internal/identity/signon"
)

const (
	oidcCallback   = signon.ConsoleCallback
	ceremonyCookie = "simpan_ceremony"
	nextCookie     = "simpan_next"
	nextLifetime   = 20 * time.Minute
)

func signInRoutes(rs web.Routes) {
	rs.Guarded(web.PerhapsSignedIn).Get("/signin", openSignIn)
	rs.Post("/signin", signInWithPassword, showSignIn)
	rs.Get("/signin/email", showLinkRequest)
	rs.Post("/signin/email", sendMagicLink, showLinkRequest)
	// Mail scanners open links. Only the form on the page that a link leads to uses its token up.
	rs.Get("/signin/link", showMagicLink)
	rs.Post("/signin/link", signInWithLink, showMagicLink)
	rs.Get("/signin/forgot", showResetRequest)
	rs.Post("/signin/forgot", sendResetLink, showResetRequest)
	rs.Get("/signin/reset", showReset)
	rs.Post("/signin/reset", resetPassword, showReset)
	rs.Get("/signin/oidc", orSignInPage(leaveForProvider))
	rs.Get(oidcCallback, orSignInPage(returnFromProvider))
	rs.Mux.HandleFunc("POST "+oidcCallback, signon.Relay)
	rs.Post("/signin/language", chooseLanguage, showSignIn)
}

// plain is the handler of a page that needs nothing but its frame.
func plain(name string) web.Handler {
	return func(v *web.Visit) error { return web.Show(v, name, struct{}{}) }
}

func showSignIn(v *web.Visit) error       { return plain("signin")(v) }
func showLinkRequest(v *web.Visit) error  { return plain("signin_email")(v) }
func showMagicLink(v *web.Visit) error    { return plain("signin_link")(v) }
func showResetRequest(v *web.Visit) error { return plain("signin_forgot")(v) }
func showReset(v *web.Visit) error        { return plain("signin_reset")(v) }

func openSignIn(v *web.Visit) error {
	if v.Caller != nil {
		return v.Redirect(v.Next("/"))
	}
	return showSignIn(v)
}

func signInWithPassword(v *web.Visit) error {
	session, err := v.SignIn.Login(v.Ctx, v.From(),
		signin.PasswordLogin{Email: v.Form.Text("email"), Password: v.Form.Secret("password"), Code: v.Form.Text("code")})
	return enterOrAskCode(v, session, err)
}

func signInWithLink(v *web.Visit) error {
	session, err := v.SignIn.RedeemMagicLink(v.Ctx, v.From(), signin.LinkToken{Token: v.Query.Get("token"), Code: v.Form.Text("code")})
	if err == nil {
		recallNext(v)
	}
	return v.Enter(session, err)
}

func sendMagicLink(v *web.Visit) error {
	err := v.SignIn.SendMagicLink(v.Ctx, v.From(), signin.LinkRequest{Email: v.Form.Text("email")})
	rememberNext(v)
	return v.Done(err, "/signin"+v.NextQuery(), words.Say("If that address has an account, a link is on its way."))
}

func sendResetLink(v *web.Visit) error {
	err := v.SignIn.SendResetLink(v.Ctx, v.From(), signin.LinkRequest{Email: v.Form.Text("email")})
	return v.Done(err, "/signin", words.Say("If that address has an account, a link is on its way."))
}

func resetPassword(v *web.Visit) error {
	reset := signin.PasswordReset{Token: v.Query.Get("token"), Password: v.Form.Repeated("password")}
	if v.Form.Err != nil {
		return v.Form.Err
	}
	return v.Done(v.SignIn.ResetPassword(v.Ctx, v.From(), reset), "/signin", words.Say("Your password is changed. Sign in with it."))
}

// orSignInPage shows a failure of single sign-on above the other ways of signing in.
func orSignInPage(step web.Handler) web.Handler {
	return func(v *web.Visit) error {
		if err := step(v); err != nil {
			v.Failure = fault.Report(v.Ctx, v.W.Header(), err)
			if unlinked, ok := errors.AsType[signon.Unlinked](err); ok {
				v.Failure = fault.New(fault.Unauthenticated, "no account here is linked to this sign-on; ask an administrator")
				return web.Show(v, "signin_unlinked", unlinked.Subject)
			}
			return showSignIn(v)
		}
		return nil
	}
}

// rememberNext keeps where the visitor was going while they are at their provider, or in their mail.
func rememberNext(v *web.Visit) { v.SetCookie(nextCookie, url.QueryEscape(v.Next("/")), nextLifetime) }

func recallNext(v *web.Visit) {
	next, _ := url.QueryUnescape(v.TakeCookie(nextCookie))
	v.Query.Set("next", next)
}

func leaveForProvider(v *web.Visit) error {
	departure, err := v.SignIn.StartOIDC(v.Ctx, v.From(), oidcCallback)
	if err != nil {
		return err
	}
	v.SetCookie(ceremonyCookie, departure.Ceremony, signin.CeremonyLifetime)
	rememberNext(v)
	return v.Redirect(departure.URL)
}

func returnFromProvider(v *web.Visit) error {
	recallNext(v)
	return v.Enter(v.SignIn.FinishOIDC(v.Ctx, v.From(), signin.OIDCReturn{
		Ceremony: v.TakeCookie(ceremonyCookie), State: v.Query.Get("state"), Code: v.Query.Get("code"), Error: v.Query.Get("error"),
	}))
}

func chooseLanguage(v *web.Visit) error {
	v.RememberLanguage(v.Form.Text("language"))
	return v.Redirect(v.Next("/signin"))
}
