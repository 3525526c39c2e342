package console_test

import (
	"io/fs"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// pages gives an address for each page that users see, by a name for its screenshot.
func (o *office) pages() map[string]string {
	file, folder := "/files/"+o.ids["Budget estimates.xlsx"], "/files/"+o.ids["Board papers"]
	return map[string]string{
		"holds": "/holds", "records": "/records", "records-due": "/records/due", "records-markings": "/records/markings", "records-register": "/records/register",
		"file-retention": "/files/" + o.ids["Vouchers 2015"] + "/retention", "certificate": "/approvals/" + o.ids["disposal"] + "/certificate",
		"files": "/files", "folder": "/files?path=/Home/Board+papers", "folder-empty": "/files?path=/Home/Circulars",
		"recent": "/recent", "shared": "/shared", "favorites": "/favorites", "trash": "/trash", "search": "/search?q=budget",
		"spaces": "/spaces", "space": "/spaces/" + o.ids["Budget 2027"],
		"file-details": file, "file-view": file + "/view", "audit-files": "/audit/" + o.ids["entry"] + "/files", "records-schedules": "/records/schedules",
		"file-versions": file + "/versions", "file-sharing": file + "/sharing", "file-access": file + "/access", "file-activity": file + "/activity",
		"file-governance": "/files/" + o.ids["Quarterly briefing.pptx"] + "/governance", "file-rollback": folder + "/rollback",
		"approvals-mine": "/approvals?show=mine", "approval": "/approvals/" + o.ids["The findings have been tabled"],
		"guessed-labels": "/guessed-labels", "connect": "/connect", "notifications": "/notifications", "audit": "/audit", "reference": "/reference",
		"profile": "/profile", "profile-security": "/profile/security", "profile-devices": "/profile/devices",
	}
}

func (o *office) adminPages() map[string]string {
	pages := map[string]string{
		"admin-user": "/admin/users/" + o.meiLing.ID, "admin-grants": "/admin/users/" + o.meiLing.ID + "/permissions",
		"admin-devices": "/admin/users/" + o.aminah.ID + "/devices",
		"admin-access":  "/admin/users/" + o.meiLing.ID + "/access", "admin-directory": "/admin/directory", "admin-new-user": "/admin/users/new", "admin-import": "/admin/users/import", "admin-group": "/admin/groups/" + o.ids["Finance team"],
		"admin-app": "/admin/apps/" + o.ids["Records archive"], "admin-tenant": "/admin/tenants/" + o.ids["tenant"],
		"admin-role": "/admin/roles/" + o.ids["role"], "admin-role-group": "/admin/role-groups/" + o.ids["Auditors"], "admin-label": "/admin/labels/" + o.ids["RAHSIA BESAR"],
		"admin-unit": "/admin/units/" + o.ids["Finance Division"], "admin-position": "/admin/positions/" + o.ids["Accountant"], "admin-rank": "/admin/ranks/" + o.ids["Grade 48"],
	}
	for _, name := range []string{"overview", "users", "groups", "roles", "role-groups", "labels", "units", "positions", "ranks", "spaces", "apps", "tenants", "settings"} {
		pages["admin-"+name] = "/admin/" + name
	}
	return pages
}

// chiefsPages are outside the administration, but show more to the administrator than to others.
func (o *office) chiefsPages() map[string]string {
	return map[string]string{"chief-schedules": "/records/schedules", "chief-schedule": "/records/schedules/" + o.ids["Payment vouchers"],
		"chief-review": "/approvals/" + o.ids["The findings have been tabled"] + "/view?file_id=" + o.ids["Audit findings.docx"]}
}

func (o *office) allPages() (addresses []string) {
	for _, pages := range []map[string]string{o.pages(), o.adminPages(), o.chiefsPages()} {
		addresses = slices.AppendSeq(addresses, maps.Values(pages))
	}
	return addresses
}

var anID = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f-]{27}|/audit/\d+`)

var sortedFolder = regexp.MustCompile(`&path=[^&]*&sort=`)

// kindOf is the same for addresses that differ only in ids and the query.
func kindOf(address string) string {
	path, _, _ := strings.Cut(address, "?")
	return anID.ReplaceAllString(path, "x")
}

// crawl opens the starting pages and what they link to, a few of each kind.
func (v *visitor) crawl(start map[string]string, visit func(*webPage)) {
	queue, seen, ofKind := slices.Sorted(maps.Values(start)), map[string]bool{}, map[string]int{}
	seen["/reference"] = true // every page links to it, and it is long and the same for all
	for _, address := range queue {
		seen[address] = true
	}
	for ; len(queue) > 0; queue = queue[1:] {
		p := v.open(queue[0])
		if !strings.HasPrefix(p.Header.Get("Content-Type"), "text/html") {
			continue
		}
		visit(p)
		for _, link := range elements(p.root(), "a") {
			address, _, _ := strings.Cut(valueOf(link, "href"), "#")
			if kind := sortedFolder.ReplaceAllString(anID.ReplaceAllString(address, ""), "&sort="); address != "" && !seen[address] && ofKind[kind] < 2 && !strings.Contains(address, "cursor=") {
				seen[address], queue = true, append(queue, address)
				ofKind[kind]++
			}
		}
	}
}

func TestPages(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.addHostileNames(t)
	for name, test := range map[string]func(*testing.T){
		"render in both languages, with names as text": o.everyPageRenders,
		"are absent for staff":                         o.staffAreKeptOut,
		"need a session":                               o.strangersAreKeptOut,
		"hide what is above a clearance":               o.clearanceHolds,
		"set a cookie that opens nothing else":         o.cookieOpensOnlyTheConsole,
		"send downloads that never run":                o.downloadsNeverRun,
	} {
		t.Run(name, test)
	}
	t.Run("explain an outage, and keep the session", o.outageIsExplained)
}

func (o *office) outageIsExplained(t *testing.T) {
	v := o.visitor(t, o.ravi)
	rename := func(from, to string) {
		_, err := o.Pool().Exec(t.Context(), "ALTER TABLE "+from+" RENAME TO "+to)
		testenv.Must(t, err)
	}
	rename("tenants", "tenants_away")
	p := v.get("/files").status(500)
	p.says("That did not work", p.Header.Get("X-Request-Id")).lacks("tenants")
	rename("tenants_away", "tenants")
	v.get("/files").at("/files")
}

func (o *office) addHostileNames(t *testing.T) {
	author := o.hire(t, "author", hostile, "director", object{"department": hostile})
	for _, route := range []string{"/groups", "/organizations", "/positions", "/ranks", "/role-groups", "/apps"} {
		o.create(t, o.admin, route, hostile, object{})
	}
	o.create(t, o.admin, "/spaces", hostile, object{"description": hostile})
	o.create(t, o.aminah, "/me/tokens", hostile, object{})
	o.put(t, author, "/Home/"+hostile, "", 0)
	author.API(t, "POST", "/files/"+o.ids[hostile]+"/shares", object{"email": o.aminah.Email, "role": "owner"}).Want(t, 201)
	o.put(t, author, "/Home/"+hostile+"/"+hostile, "", 1)
	o.ask(t, author, hostile, "FILE_LOCK", "", hostile+".", hostile)
}

// Apart, each is found by its first letters, which is many times faster than one pattern for all.
var signsOfMisprint = []*regexp.Regexp{
	regexp.MustCompile(`ZgotmplZ`), regexp.MustCompile(`&lt;nil&gt;`), regexp.MustCompile(`%!`), regexp.MustCompile(`0x[0-9a-f]{9}`),
}

// checkPage looks for what no page may have.
func checkPage(p *webPage, language string) {
	p.t.Helper()
	if got := valueOf(elements(p.root(), "html")[0], "lang"); got != language || len(elements(p.root(), "h1")) != 1 {
		p.fatalf("is in %q, or has not exactly one heading", got)
	}
	if policy := p.Header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") ||
		p.Header.Get("Cache-Control") != "no-store" {
		p.fatalf("has the headers %v", p.Header)
	}
	foreign := func(script *html.Node) bool { return !strings.HasPrefix(valueOf(script, "src"), "/assets/") }
	if slices.ContainsFunc(elements(p.root(), "script"), foreign) || strings.Contains(p.body, "<img src=x") {
		p.fatalf("has a name as markup")
	}
	for _, sign := range signsOfMisprint {
		if broken := sign.FindString(p.body); broken != "" {
			p.fatalf("shows %q", broken)
		}
	}
	for _, use := range elements(p.root(), "use") {
		if icon := valueOf(use, "href"); !strings.Contains(p.body, `id="`+icon[1:]+`"`) {
			p.fatalf("has no icon %s", icon)
		}
	}
}

func (o *office) everyPageRenders(t *testing.T) {
	hostileShown, listed := 0, map[string]bool{}
	for _, address := range o.allPages() {
		listed[kindOf(address)] = true
	}
	for user, start := range map[*harness.Client]map[string]string{o.aminah: o.pages(), o.admin: o.adminPages()} {
		v := o.visitor(t, user)
		v.open("/profile").submit("/profile", "language", "ms").status(200)
		for _, address := range start {
			checkPage(v.open(address), "ms")
		}
		v.open("/profile").submit("/profile", "language", "en").status(200)
		v.crawl(start, func(p *webPage) {
			if checkPage(p, "en"); strings.Contains(p.text(), hostile) {
				hostileShown++
			}
			if !listed[kindOf(p.Request.URL.Path)] {
				t.Errorf("no list of pages has one like %s, so the browser does not check it", p.Request.URL.RequestURI())
			}
		})
	}
	if hostileShown < 15 {
		t.Errorf("the hostile name is on only %d pages", hostileShown)
	}
	v := o.stranger(t)
	for _, address := range []string{"/signin", "/signin/email", "/signin/forgot", "/signin/link?token=" + url.QueryEscape(hostile), "/signin/reset", "/reference"} {
		checkPage(v.do("GET", address, nil, "Accept-Language", "ms-MY").status(200), "ms")
	}
	checkPage(v.open("/signin").submit("/signin/language", "language", "ms").says("Log masuk"), "ms")
	checkPage(v.get("/nowhere").status(404), "ms")
}

// actions lists the routes that change something, from the console's source, with an id that names nothing.
func actions(t *testing.T) (paths []string) {
	source := os.DirFS(filepath.Join(harness.Root(t), "internal", "console"))
	machinery, err := fs.Glob(source, "web/*.go")
	testenv.Must(t, err)
	pages, err := fs.Glob(source, "pages/*/*.go")
	testenv.Must(t, err)
	route, wildcard := regexp.MustCompile(`\.(?:Post|PostFile|Editable)\("(/[^"]+)"|\.Script\("POST (/[^"]+)"`), regexp.MustCompile(`\{\w+\}`)
	for _, name := range append(machinery, pages...) {
		code, err := fs.ReadFile(source, name)
		testenv.Must(t, err)
		for _, match := range route.FindAllStringSubmatch(string(code), -1) {
			paths = append(paths, wildcard.ReplaceAllString(match[1]+match[2], "11111111-1111-1111-1111-111111111111"))
		}
	}
	if len(paths) < 60 {
		t.Fatalf("found only %d actions", len(paths))
	}
	return paths
}

func (o *office) staffAreKeptOut(t *testing.T) {
	v := o.visitor(t, o.daniel)
	v.crawl(map[string]string{"": "/files"}, func(p *webPage) {
		if strings.Contains(p.body, `href="/admin`) || strings.Contains(p.body, `href="/audit`) {
			p.fatalf("offers staff a page that is not theirs")
		}
	})
	for _, address := range o.adminPages() {
		v.get(address).status(404)
	}
	for _, address := range []string{"/audit", "/audit/export", "/audit/checkpoint"} {
		v.get(address).status(403)
	}
	for _, action := range actions(t) {
		if strings.HasPrefix(action, "/admin") {
			v.do("POST", action, nil).status(404)
		}
	}
}

func (o *office) strangersAreKeptOut(t *testing.T) {
	stranger, admin := o.stranger(t), o.visitor(t, o.admin)
	for _, address := range o.allPages() {
		if address != "/reference" {
			stranger.get(address).at("/signin?next=" + url.QueryEscape(address))
		}
	}
	for _, action := range actions(t) {
		admin.do("POST", action, nil, "Sec-Fetch-Site", "same-site").status(403).says("Another site's page")
		admin.do("POST", action, nil, "Origin", "http://other.test").status(403)
		if p := stranger.do("POST", action, nil); !strings.HasPrefix(action, "/signin") && p.StatusCode != http.StatusUnauthorized {
			p.at("/signin")
		}
	}
	admin.do("PUT", "/upload?name=planted", strings.NewReader("x"), "Sec-Fetch-Site", "cross-site").status(403)
	stranger.do("PUT", "/upload?name=planted", strings.NewReader("x")).status(401)
	admin.open("/files").lacks("planted")
}

func (o *office) clearanceHolds(t *testing.T) {
	clerk := o.visitor(t, o.daniel) // his group has the file, and he is not cleared for it
	id := o.ids["Budget estimates.xlsx"]
	for _, tab := range []string{"", "/content", "/versions", "/versions/1/content", "/sharing", "/access", "/activity", "/governance", "/rollback"} {
		hidden, absent := clerk.get("/files/"+id+tab).status(404), clerk.get("/files/11111111-1111-1111-1111-111111111111"+tab)
		if hidden.text() != absent.text() {
			hidden.fatalf("differs from a file that is not there: %s", absent.text())
		}
	}
	for _, address := range []string{"/shared", "/spaces", "/search?q=estimates", "/notifications", "/approvals?show=all"} {
		clerk.open(address).lacks("Budget")
	}
	o.visitor(t, o.aminah).open("/audit?file_id=" + o.ids["Succession plan.docx"]).says("Withheld").lacks("Succession")
	auditor := o.visitor(t, o.admin)
	auditor.open("/audit?path=/home/old+draft.docx&owner=" + o.aminah.Email).says("FILE_DELETE").lacks("AUTH_LOGIN")
	auditor.get("/audit?path=/Home/x").refuses("path", "/Home/x")
	auditor.get("/audit?name=draft").says("is not a parameter").lacks("AUTH_LOGIN")
}

func (o *office) cookieOpensOnlyTheConsole(t *testing.T) {
	v := o.stranger(t)
	v.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	cookie := v.open("/signin").submit("/signin", "email", o.ravi.Email, "password", password).status(303).Cookies()[0]
	if !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode {
		t.Errorf("the cookie is %v", cookie)
	}
	v.do("PROPFIND", "/dav/Home/", nil, "Depth", "0").status(401)
	v.get("/api/v1/me").status(401)
	v.open("/files").submit("/signout").status(303)

	appPassword := harness.Decode[struct{ Token string }](t, o.ravi.API(t, "POST", "/me/tokens", object{"name": "phone"})).Token
	for _, header := range [][2]string{{"Cookie", cookie.Name + "=" + cookie.Value}, {"Cookie", cookie.Name + "=" + appPassword}, {"Authorization", "Bearer " + appPassword}} {
		v.do("GET", "/files", nil, header[0], header[1]).status(303)
	}
	v.do("GET", "/signin", nil, "Cookie", "simpan_message=Call+this+number").status(200).lacks("Call this number")
}

func (o *office) downloadsNeverRun(t *testing.T) {
	const content = "<script>alert(1)</script>"
	v := o.visitor(t, o.meiLing)
	v.do("PUT", "/upload?name="+url.QueryEscape(`laporan "é".html`), strings.NewReader(content)).status(200)
	id := fileAt(t, o.meiLing, `/Home/laporan "é".html`).ID.String()
	for _, address := range []string{"/content", "/versions/1/content"} {
		p := v.open("/files/" + id + address)
		if p.body != content || p.Header.Get("Content-Type") != "application/octet-stream" || p.Header.Get("X-Content-Type-Options") != "nosniff" ||
			p.Header.Get("Content-Disposition") != "attachment; filename*=utf-8''laporan%20%22%C3%A9%22.html" ||
			!strings.HasPrefix(p.Header.Get("Content-Security-Policy"), "sandbox") {
			p.fatalf("has the headers %v", p.Header)
		}
	}
}
