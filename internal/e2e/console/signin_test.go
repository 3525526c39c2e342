package console_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/oauth2-proxy/mockoidc"

	"simpan/internal/e2e/harness"
	"simpan/internal/notify/mail/mailtest"
	"simpan/internal/testenv"
)

func TestSigningIn(t *testing.T) {
	t.Parallel()
	inbox := new(mailtest.Server).Start(t)
	provider, err := mockoidc.Run()
	testenv.Must(t, err)
	t.Cleanup(func() { _ = provider.Shutdown() })
	o := startPublicSite(t, harness.WithEnv("SIMPAN_SMTP_URL", inbox.URL()), harness.WithEnv("SIMPAN_MAIL_FROM", "drive@example.org"),
		harness.WithEnv("SIMPAN_OIDC_ISSUER", provider.Issuer()), harness.WithEnv("SIMPAN_OIDC_CLIENT_ID", provider.ClientID),
		harness.WithEnv("SIMPAN_OIDC_CLIENT_SECRET", provider.ClientSecret), harness.WithEnv("SIMPAN_TRUSTED_PROXIES", "127.0.0.0/8"))
	user := o.hire(t, "aminah", "Aminah Yusof", "officer", object{})
	mailed := func(t *testing.T, path string) (link string) {
		harness.Eventually(t, "a mailed link", func() bool {
			for _, mail := range inbox.Received() {
				link += regexp.MustCompile(path + `\?token=\S+`).FindString(mail.Body)
			}
			return link != ""
		})
		return link
	}

	t.Run("by password, and on to the page that was asked for", func(t *testing.T) {
		p := o.stranger(t).get("/trash?temporary").submit("/signin", "email", user.Email, "password", "not the password").status(401).says("wrong")
		if strings.Contains(p.body, "not the password") {
			t.Error("the password is sent back")
		}
		p.submit("/signin", "password", password).at("/trash?temporary") // the email was kept
		o.stranger(t).open("/signin?next=//other.test").submit("/signin", "email", user.Email, "password", password).at("/files")
	})

	t.Run("over HTTPS, with a cookie for this host alone", func(t *testing.T) {
		form := url.Values{"email": {user.Email}, "password": {password}}.Encode()
		answer := o.Anonymous().Do(t, "POST", "/signin", []byte(form), "Content-Type", "application/x-www-form-urlencoded", "X-Forwarded-Proto", "https")
		if cookie, err := http.ParseSetCookie(answer.Header.Get("Set-Cookie")); err != nil || !cookie.Secure || !strings.HasPrefix(cookie.Name, "__Host-") {
			t.Errorf("the cookie is %v (%v)", cookie, err)
		}
	})

	t.Run("by a link that opening does not use up", func(t *testing.T) {
		v := o.stranger(t)
		v.get("/trash").follow("Email me a sign-in link").submit("/signin/email", "email", user.Email).says("on its way")
		link := mailed(t, "/signin/link")
		scanner := o.stranger(t)
		scanner.open(link)
		scanner.get("/files").at("/signin?next=%2Ffiles")
		v.open(link).submit("/signin/link").at("/trash")
		if again := scanner.open(link).submit("/signin/link"); again.StatusCode < 400 {
			again.fatalf("signs in twice")
		}
	})

	t.Run("by single sign-on", func(t *testing.T) {
		provider.QueueUser(&mockoidc.MockUser{Subject: "1", Email: user.Email, EmailVerified: true})
		o.stranger(t).get("/profile").follow("Use single sign-on").at("/profile").says("Aminah Yusof")
		if p := o.stranger(t).get("/signin/oidc/callback?state=x&code=y").says("start again", "Use single sign-on"); p.StatusCode < 400 {
			p.fatalf("accepts a return that was never begun")
		}
	})

	t.Run("by a return that the provider posts, of someone whom the administrator then links", func(t *testing.T) {
		newcomer := &mockoidc.MockUser{Subject: "pairwise-7", Email: "ravi@example.org"}
		ravi := o.hire(t, "ravi", "Ravi", "staff", object{})
		provider.QueueUser(newcomer)
		o.stranger(t).get("/signin/oidc").status(401).says("ask an administrator", "pairwise-7")
		o.visitor(t, o.admin).open("/admin/users/"+ravi.ID).submit(ravi.ID, "oidc_subject", "pairwise-7").says("Saved.")

		provider.QueueUser(newcomer)
		v := o.stranger(t)
		v.client.CheckRedirect = func(to *http.Request, _ []*http.Request) error {
			if to.URL.Path == "/signin/oidc/callback" {
				return http.ErrUseLastResponse
			}
			return nil
		}
		_, form, _ := strings.Cut(v.get("/signin/oidc").Header.Get("Location"), "?")
		v.client.CheckRedirect = nil
		v.do("POST", "/signin/oidc/callback", strings.NewReader(form),
			"Content-Type", "application/x-www-form-urlencoded", "Sec-Fetch-Site", "cross-site").at("/files")
	})

	t.Run("with a second factor that is required", o.requiredFactor)

	t.Run("after a reset", func(t *testing.T) {
		v := o.stranger(t)
		v.open("/signin").follow("Forgot your password?").submit("/signin/forgot", "email", user.Email).says("on its way")
		v.open(mailed(t, "/signin/reset")).
			submit("/signin/reset", "password", "short", "again", "short").refuses("password", "").
			submit("/signin/reset", "password", "another passphrase", "again", "another phrase").refuses("again", "").
			submit("/signin/reset", "password", "another passphrase", "again", "another passphrase").at("/signin").
			submit("/signin", "email", user.Email, "password", "another passphrase").at("/files")
	})
}
