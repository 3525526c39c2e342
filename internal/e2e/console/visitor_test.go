package console_test

import (
	"bytes"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

func itoa(n int64) string { return strconv.FormatInt(n, 10) }

// visitor is a browser without script: it keeps cookies, follows redirects and fills in the forms that pages really have.
type visitor struct {
	t      *testing.T
	site   string
	client *http.Client
}

type webPage struct {
	*visitor
	*http.Response
	body string
	tree *html.Node
}

// root parses the page when it is first needed. Of many, only the status is.
func (p *webPage) root() *html.Node {
	if p.tree == nil {
		var err error
		p.tree, err = html.Parse(strings.NewReader(p.body))
		testenv.Must(p.t, err)
	}
	return p.tree
}

func (o *office) stranger(t *testing.T) *visitor {
	jar, err := cookiejar.New(nil)
	testenv.Must(t, err)
	return &visitor{t, o.site, &http.Client{Jar: jar}}
}

// signIn starts a session of the visitor's own.
func (o *office) signIn(t *testing.T, user *harness.Client) *visitor {
	t.Helper()
	v := o.stranger(t)
	v.open("/signin").submit("/signin", "email", user.Email, "password", user.Password).at("/files")
	return v
}

// visitor shares one session with the user's other visitors, since a password is slow to check.
func (o *office) visitor(t *testing.T, user *harness.Client) *visitor {
	t.Helper()
	site, err := url.Parse(o.site)
	testenv.Must(t, err)
	if o.sessions[user] == nil {
		o.sessions[user] = o.signIn(t, user).client.Jar.Cookies(site)
	}
	v := o.stranger(t)
	v.client.Jar.SetCookies(site, o.sessions[user])
	return v
}

func (v *visitor) do(method, address string, body io.Reader, headers ...string) *webPage {
	v.t.Helper()
	request, err := http.NewRequestWithContext(v.t.Context(), method, v.site+address, body)
	testenv.Must(v.t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := v.client.Do(request)
	testenv.Must(v.t, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	testenv.Must(v.t, err)
	return &webPage{visitor: v, Response: response, body: string(content)}
}

func (v *visitor) get(address string) *webPage  { v.t.Helper(); return v.do("GET", address, nil) }
func (v *visitor) open(address string) *webPage { v.t.Helper(); return v.get(address).status(200) }

func attribute(n *html.Node, name string) (value string, ok bool) {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val, true
		}
	}
	return "", false
}

func valueOf(n *html.Node, name string) string { value, _ := attribute(n, name); return value }
func has(n *html.Node, name string) bool       { _, ok := attribute(n, name); return ok }

func elements(in *html.Node, tags ...string) (found []*html.Node) {
	for n := range in.Descendants() {
		if n.Type == html.ElementNode && slices.Contains(tags, n.Data) {
			found = append(found, n)
		}
	}
	return found
}

func textOf(in *html.Node) string {
	var text strings.Builder
	for n := range in.Descendants() {
		if n.Type == html.TextNode {
			text.WriteString(n.Data + " ")
		}
	}
	return strings.Join(strings.Fields(text.String()), " ")
}

// content is the page without its frame.
func (p *webPage) content() *html.Node { return append(elements(p.root(), "main"), p.root())[0] }

func (p *webPage) text() string { return textOf(p.content()) }

func (p *webPage) fatalf(format string, args ...any) {
	p.t.Helper()
	p.t.Fatalf("%s %s (%d) "+format+"\n%.1500s", slices.Concat([]any{p.Request.Method, p.Request.URL.RequestURI(), p.StatusCode}, args, []any{p.text()})...)
}

func (p *webPage) status(want int) *webPage {
	if p.t.Helper(); p.StatusCode != want {
		p.fatalf("should answer %d", want)
	}
	return p
}

func (p *webPage) at(address string) *webPage {
	if p.t.Helper(); p.Request.URL.RequestURI() != address {
		p.fatalf("should have led to %s", address)
	}
	return p.status(200)
}

func (p *webPage) says(texts ...string) *webPage {
	p.t.Helper()
	said := p.text()
	for _, text := range texts {
		if !strings.Contains(said, text) {
			p.fatalf("should say %q", text)
		}
	}
	return p
}

func (p *webPage) lacks(text string) *webPage {
	if p.t.Helper(); strings.Contains(p.text(), text) {
		p.fatalf("should not say %q", text)
	}
	return p
}

// refuses wants an error beside a field, which holds what was typed.
func (p *webPage) refuses(name, kept string) *webPage {
	p.t.Helper()
	for _, input := range elements(p.root(), "input", "select") {
		if valueOf(input, "name") == name && has(input, "aria-invalid") && valueOf(input, "value") == kept && p.StatusCode >= 400 {
			return p
		}
	}
	p.fatalf("should mark the field %s, and keep %q in it", name, kept)
	return p
}

// follow opens the link with this text.
func (p *webPage) follow(text string) *webPage {
	p.t.Helper()
	for _, link := range elements(p.content(), "a") {
		if textOf(link) == text {
			address, _, _ := strings.Cut(valueOf(link, "href"), "#")
			return p.open(address)
		}
	}
	p.fatalf("has no link %q", text)
	return nil
}

// defaults is what a form sends if nothing is changed.
func defaults(form *html.Node) url.Values {
	values := url.Values{}
	for _, control := range elements(form, "input", "select", "textarea") {
		name := valueOf(control, "name")
		switch options := elements(control, "option"); {
		case control.Data == "select" && options != nil:
			chosen := max(slices.IndexFunc(options, func(o *html.Node) bool { return has(o, "selected") }), 0)
			values.Add(name, valueOf(options[chosen], "value"))
		case control.Data == "textarea":
			values.Add(name, textOf(control))
		case valueOf(control, "type") != "checkbox" || has(control, "checked"):
			values.Add(name, valueOf(control, "value"))
		}
	}
	return values
}

// submit sends the last form whose action's path ends so, with these pairs of field and value changed.
func (p *webPage) submit(ending string, pairs ...string) *webPage {
	p.t.Helper()
	for _, form := range slices.Backward(elements(p.root(), "form")) {
		action := valueOf(form, "action")
		if path, _, _ := strings.Cut(action, "?"); valueOf(form, "method") != "post" || !strings.HasSuffix(path, ending) {
			continue
		}
		values, controls := defaults(form), elements(form, "input", "select", "textarea", "button")
		for i := 0; i < len(pairs); i += 2 {
			if !slices.ContainsFunc(controls, func(n *html.Node) bool { return valueOf(n, "name") == pairs[i] }) {
				p.fatalf("has no field %s in the form %s", pairs[i], action)
			}
			values.Set(pairs[i], pairs[i+1])
		}
		if has(form, "enctype") {
			return p.postFile(action, values)
		}
		return p.do("POST", action, strings.NewReader(values.Encode()), "Content-Type", "application/x-www-form-urlencoded")
	}
	p.fatalf("has no form for %s", ending)
	return nil
}

// postFile sends the field named file as a file's content.
func (v *visitor) postFile(action string, values url.Values) *webPage {
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	file, err := parts.CreateFormFile("file", "chosen")
	testenv.Must(v.t, err)
	_, err = io.WriteString(file, values.Get("file"))
	testenv.Must(v.t, err)
	values.Del("file")
	for name := range values {
		testenv.Must(v.t, parts.WriteField(name, values.Get(name)))
	}
	testenv.Must(v.t, parts.Close())
	return v.do("POST", action, &body, "Content-Type", parts.FormDataContentType())
}
