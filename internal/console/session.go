package console

import (
	"net/http"
	"time"

	"simpan/internal/fault"
	"simpan/internal/httpserver"
	"simpan/internal/identity/signin"
)

const (
	sessionCookie  = "simpan_session"
	messageCookie  = "simpan_message"
	languageCookie = "simpan_language"
	ceremonyCookie = "simpan_ceremony"
	undoCookie     = "simpan_undo"
	orderCookie    = "simpan_order"
	nextCookie     = "simpan_next"

	messageLifetime  = time.Minute
	nextLifetime     = 20 * time.Minute
	languageLifetime = 365 * 24 * time.Hour
	orderLifetime    = languageLifetime
)

// secure reports whether the browser uses HTTPS, even through a proxy that does not say so.
func (v *visit) secure() bool {
	return httpserver.IsSecure(v.r, v.public)
}

// cookieName adds the prefix that keeps a neighbouring host from setting the cookie.
func (v *visit) cookieName(name string) string {
	if v.secure() {
		return "__Host-" + name
	}
	return name
}

func (v *visit) cookie(name string) string {
	cookie, err := v.r.Cookie(v.cookieName(name))
	if err != nil {
		return ""
	}
	return cookie.Value
}

// setCookie is Lax, so that a link in a mail and the return from single sign-on arrive signed in. No GET changes anything.
func (v *visit) setCookie(name, value string, lifetime time.Duration) {
	http.SetCookie(v.w, &http.Cookie{Name: v.cookieName(name), Value: value, Path: "/", MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: v.secure(), SameSite: http.SameSiteLaxMode})
}

// takeCookie reads a cookie and removes it.
func (v *visit) takeCookie(name string) string {
	value := v.cookie(name)
	if value != "" {
		v.setCookie(name, "", -time.Second)
	}
	return value
}

func (v *visit) startSession(session signin.SignedIn) {
	v.setCookie(sessionCookie, session.Token, time.Until(session.ExpiresAt))
}

// signedIn is the guard that needs a session.
func signedIn(v *visit) error {
	if err := perhapsEnrolling(v); err != nil || !v.c.MustEnrol {
		return err
	}
	v.c = nil
	return errEnrolFirst
}

var errEnrolFirst = fault.New(fault.Unauthenticated, "set up a second factor first")

// perhapsEnrolling is the guard that also takes a session which may only set up a second factor.
func perhapsEnrolling(v *visit) error {
	token, request := v.cookie(sessionCookie), v.from()
	if token == "" {
		return signInAgain()
	}
	request.Authorization, request.Enrolling = "Bearer "+token, true
	c, err := v.Auth.Authenticate(v.ctx, request)
	if fault.Is(err, fault.Unauthenticated) || err == nil && c.Credential.Delegated { // an app password is no sign-in
		v.takeCookie(sessionCookie)
		return signInAgain()
	}
	if err != nil {
		return err
	}
	v.c = c
	httpserver.SetUser(v.ctx, c.UserID)
	return nil
}

func signInAgain() error {
	return fault.New(fault.Unauthenticated, "your session has ended; sign in again")
}

// anyone is the guard of a page that looks the same to all.
func anyone(*visit) error { return nil }

// perhapsSignedIn is the guard of a page that anyone may see, and users in their own frame.
func perhapsSignedIn(v *visit) error {
	if err := signedIn(v); !fault.Is(err, fault.Unauthenticated) {
		return err
	}
	return nil
}
