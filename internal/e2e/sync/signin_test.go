package sync

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"

	"github.com/oauth2-proxy/mockoidc"
	"golang.org/x/net/html"

	"simpan/internal/e2e/harness"
	"simpan/internal/identity/totp"
	"simpan/internal/testenv"
)

func TestADeviceSignsIn(t *testing.T) {
	t.Parallel()
	provider, err := mockoidc.Run()
	testenv.Must(t, err)
	t.Cleanup(func() { _ = provider.Shutdown() })
	server := harness.Start(t)
	// The provider sends the browser back to the public URL, which is known only now.
	for name, value := range map[string]string{"SIMPAN_PUBLIC_URL": server.URL,
		"SIMPAN_OIDC_ISSUER": provider.Issuer(), "SIMPAN_OIDC_CLIENT_ID": provider.ClientID, "SIMPAN_OIDC_CLIENT_SECRET": provider.ClientSecret} {
		server.Setenv(name, value)
	}
	server.Restart()

	t.Run("with a second factor", func(t *testing.T) {
		user := server.NewUser(t, "staff")
		session := &harness.Client{URL: server.URL, Token: harness.Decode[struct{ Token string }](t,
			server.Anonymous().API(t, "POST", "/auth/login", map[string]string{"email": user.Email, "password": user.Password}).Want(t, 200)).Token}
		secret := harness.Decode[totp.Enrolment](t, session.API(t, "POST", "/me/totp", nil).Want(t, 200)).Secret
		session.API(t, "POST", "/me/totp/confirm", map[string]string{"code": harness.Code(t, secret, 0)}).Want(t, 200)

		login := startLogin(t, server)
		asked := login.open().submit("/signin", "email", user.Email, "password", user.Password)
		if page := login.open(); page.find("form", "action", "/approve") != nil {
			t.Error("the password alone leads to the approval")
		}
		login.approve(asked.submit("/signin/code", "code", harness.Code(t, secret, 1)), user)
	})

	t.Run("by single sign-on", func(t *testing.T) {
		user := server.NewUser(t, "staff")
		provider.QueueUser(&mockoidc.MockUser{Subject: "1", Email: user.Email, EmailVerified: true})
		login := startLogin(t, server)
		login.approve(login.open().follow("/signin/oidc"), user)
	})
}

// deviceLogin is login flow v2: what the app is told, and the browser that it opens.
type deviceLogin struct {
	Poll    struct{ Token string }
	Login   string
	t       *testing.T
	server  *harness.Server
	browser *http.Client
}

func startLogin(t *testing.T, server *harness.Server) *deviceLogin {
	l := harness.Decode[*deviceLogin](t, server.Anonymous().Do(t, "POST", "/index.php/login/v2", nil, "User-Agent", "Laptop").Want(t, 200))
	jar, err := cookiejar.New(nil)
	testenv.Must(t, err)
	l.t, l.server, l.browser = t, server, &http.Client{Jar: jar}
	return l
}

func (l *deviceLogin) open() *page { return l.show(l.browser.Get(l.Login)) }

// approve wants the sign-in to have led back to the approval, and the app to get the user's files by that alone.
func (l *deviceLogin) approve(p *page, user *harness.Client) {
	poll := func() *harness.Response {
		return l.server.Anonymous().Do(l.t, "POST", "/index.php/login/v2/poll?token="+l.Poll.Token, nil)
	}
	poll().Want(l.t, 404)
	p.submit("/approve")
	given := harness.Decode[struct{ LoginName, AppPassword string }](l.t, poll().Want(l.t, 200))
	l.server.Client(given.LoginName, given.AppPassword).Do(l.t, "PUT", filesOf(user)+"Home/a.txt", []byte("text")).Want(l.t, 201)
}

// page is one of the console's, in a browser without script.
type page struct {
	*deviceLogin
	root *html.Node
	text string
}

func (l *deviceLogin) show(r *http.Response, err error) *page {
	l.t.Helper()
	testenv.Must(l.t, err)
	defer r.Body.Close()
	body, err := io.ReadAll(r.Body)
	if testenv.Must(l.t, err); r.StatusCode != http.StatusOK {
		l.t.Fatalf("%s answered %d: %s", r.Request.URL, r.StatusCode, body)
	}
	root, err := html.Parse(strings.NewReader(string(body)))
	testenv.Must(l.t, err)
	return &page{l, root, string(body)}
}

func attribute(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

// find gives the element whose address has a path that ends so, or nil.
func (p *page) find(tag, address, ending string) *html.Node {
	for n := range p.root.Descendants() {
		if path, _, _ := strings.Cut(attribute(n, address), "?"); n.Data == tag && strings.HasSuffix(path, ending) {
			return n
		}
	}
	return nil
}

func (p *page) follow(ending string) *page {
	p.t.Helper()
	link := p.find("a", "href", ending)
	if link == nil {
		p.t.Fatalf("there is no link to %s in %s", ending, p.text)
	}
	return p.show(p.browser.Get(p.server.URL + attribute(link, "href")))
}

// submit sends a form's inputs other than checkboxes, with these pairs of field and value filled in.
func (p *page) submit(ending string, pairs ...string) *page {
	p.t.Helper()
	form, values := p.find("form", "action", ending), url.Values{}
	if form == nil {
		p.t.Fatalf("there is no form for %s in %s", ending, p.text)
	}
	for n := range form.Descendants() {
		if n.Data == "input" && attribute(n, "type") != "checkbox" {
			values.Set(attribute(n, "name"), attribute(n, "value"))
		}
	}
	for i := 0; i < len(pairs); i += 2 {
		values.Set(pairs[i], pairs[i+1])
	}
	return p.show(p.browser.PostForm(p.server.URL+attribute(form, "action"), values))
}
