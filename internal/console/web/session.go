package web

import (
	"net/http"
	"time"

	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/internal/httpserver"
	"simpan/internal/identity/signin"
)

const (
	sessionCookie  = "simpan_session"
	messageCookie  = "simpan_message"
	languageCookie = "simpan_language"
	undoCookie     = "simpan_undo"

	messageLifetime  = time.Minute
	languageLifetime = 365 * 24 * time.Hour
)

// secure reports whether the browser uses HTTPS, even through a proxy that does not say so.
func (v *Visit) secure() bool {
	return httpserver.IsSecure(v.R, v.public)
}

// cookieName adds the prefix that keeps a neighbouring host from setting the cookie.
func (v *Visit) cookieName(name string) string {
	if v.secure() {
		return "__Host-" + name
	}
	return name
}

// Cookie is empty if the browser sent none of this name.
func (v *Visit) Cookie(name string) string {
	cookie, err := v.R.Cookie(v.cookieName(name))
	if err != nil {
		return ""
	}
	return cookie.Value
}

// SetCookie is Lax, so that a link in a mail and the return from single sign-on arrive signed in. No GET changes anything.
func (v *Visit) SetCookie(name, value string, lifetime time.Duration) {
	http.SetCookie(v.W, &http.Cookie{Name: v.cookieName(name), Value: value, Path: "/", MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: v.secure(), SameSite: http.SameSiteLaxMode})
}

// TakeCookie reads a cookie and removes it.
func (v *Visit) TakeCookie(name string) string {
	value := v.Cookie(name)
	if value != "" {
		v.SetCookie(name, "", -time.Second)
	}
	return value
}

// RememberLanguage has the sign-in page speak it too.
func (v *Visit) RememberLanguage(wish string) {
	v.SetCookie(languageCookie, v.Languages.Match(wish).Tag, languageLifetime)
}

// SignedIn is the guard that needs a session.
func SignedIn(v *Visit) error {
	if err := PerhapsEnrolling(v); err != nil || !v.Caller.MustEnrol {
		return err
	}
	v.Caller = nil
	return errEnrolFirst
}

var errEnrolFirst = fault.New(fault.Unauthenticated, "set up a second factor first")

// PerhapsEnrolling is the guard that also takes a session which may only set up a second factor.
func PerhapsEnrolling(v *Visit) error {
	token, request := v.Cookie(sessionCookie), v.From()
	if token == "" {
		return signInAgain()
	}
	request.Authorization, request.Enrolling = "Bearer "+token, true
	c, err := v.Auth.Authenticate(v.Ctx, request)
	if fault.Is(err, fault.Unauthenticated) || err == nil && c.Credential.Delegated { // an app password is no sign-in
		v.TakeCookie(sessionCookie)
		return signInAgain()
	}
	if err != nil {
		return err
	}
	v.Caller = c
	httpserver.SetUser(v.Ctx, c.UserID)
	return nil
}

func signInAgain() error {
	return fault.New(fault.Unauthenticated, "your session has ended; sign in again")
}

// Anyone is the guard of a page that looks the same to all.
func Anyone(*Visit) error { return nil }

// PerhapsSignedIn is the guard of a page that anyone may see, and users in their own frame.
func PerhapsSignedIn(v *Visit) error {
	if err := SignedIn(v); !fault.Is(err, fault.Unauthenticated) {
		return err
	}
	return nil
}

// EnrolPath is where someone who needs a second factor, and has none, is led.
const EnrolPath = "/signin/enrol"

// Enter ends a sign-in: it returns err, or else starts the session and sends the browser on.
func (v *Visit) Enter(session signin.SignedIn, err error) error {
	if err != nil {
		return err
	}
	v.SetCookie(sessionCookie, session.Token, time.Until(session.ExpiresAt))
	if session.MustEnrol {
		return v.Redirect(EnrolPath + v.NextQuery())
	}
	return v.Redirect(v.Next("/"))
}

func signOut(v *Visit) error {
	if err := v.SignIn.Logout(v.Ctx, v.Caller); err != nil {
		return err
	}
	v.TakeCookie(sessionCookie)
	return v.Done(nil, "/signin", words.Say("You are signed out."))
}
