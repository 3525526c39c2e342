package console_test

import (
	"bytes"
	"net/http"
	"path"
	"strings"
	"testing"
	"time"

	"simpan/internal/audit"
	"simpan/internal/drive"
	"simpan/internal/e2e/harness"
	"simpan/internal/identity"
	"simpan/internal/page"
)

const (
	password = "a long enough passphrase"
	// hostile is legal as the name of a user and, having no slash, of a file.
	hostile = `"'><img src=x onerror=alert(1)><script>alert(2)`
)

// office is a server with people and files like those of a small department.
type office struct {
	*harness.Server
	// site is the address that browsers use. Passkeys need a host name.
	site                         string
	admin, aminah, ravi, meiLing *harness.Client
	daniel                       *harness.Client
	// ids holds the id of each thing made, by its name.
	ids      map[string]string
	sessions map[*harness.Client][]*http.Cookie
}

type object = map[string]any

func startSite(t *testing.T, options ...harness.Option) *office {
	server := harness.Start(t, options...)
	return &office{Server: server, site: strings.Replace(server.URL, "127.0.0.1", "localhost", 1), admin: server.Admin(),
		ids: map[string]string{}, sessions: map[*harness.Client][]*http.Cookie{}}
}

// startPublicSite runs a server that knows its public address, which takes a second start.
func startPublicSite(t *testing.T, options ...harness.Option) *office {
	o := startSite(t, options...)
	o.Setenv("SIMPAN_PUBLIC_URL", o.site)
	o.Restart()
	return o
}

func newOffice(t *testing.T) *office {
	o := startPublicSite(t)
	o.hirePeople(t)
	o.fileDocuments(t)
	o.shareAndAsk(t)
	o.keepRecords(t)
	o.ids["role"] = harness.Decode[page.Of[identity.UserRole]](t, o.admin.API(t, "GET", "/roles", nil).Want(t, 200)).Items[0].ID.String()
	for _, entry := range harness.Decode[page.Of[audit.Record]](t, o.aminah.API(t, "GET", "/audit", nil).Want(t, 200)).Items {
		if entry.ReachedFiles {
			o.ids["entry"] = itoa(entry.ID)
		}
	}
	return o
}

func (o *office) create(t *testing.T, by *harness.Client, route, name string, fields object) string {
	t.Helper()
	fields["name"] = name
	o.ids[name] = by.API(t, "POST", route, fields).Want(t, 201).ID(t)
	return o.ids[name]
}

func (o *office) hire(t *testing.T, login, name, role string, fields object) *harness.Client {
	t.Helper()
	user := o.Client(login+"@example.org", password)
	fields["email"], fields["full_name"], fields["role"], fields["password"] = user.Email, name, role, password
	user.ID = o.admin.API(t, "POST", "/users", fields).Want(t, 201).ID(t)
	return user
}

func (o *office) hirePeople(t *testing.T) {
	o.ids["tenant"] = harness.Decode[struct {
		TenantID string `json:"tenant_id"`
	}](t, o.admin.API(t, "GET", "/me", nil)).TenantID
	o.admin.API(t, "PATCH", "/tenants/"+o.ids["tenant"], object{"name": "Jabatan Contoh"}).Want(t, 200)
	head := o.create(t, o.admin, "/organizations", "Headquarters", object{"external_code": "HQ", "region": "Putrajaya"})
	finance := o.create(t, o.admin, "/organizations", "Finance Division", object{"parent_id": head, "external_code": "FIN"})
	o.create(t, o.admin, "/organizations", "Procurement Unit", object{"parent_id": finance, "external_code": "FIN-P"})
	legal := o.create(t, o.admin, "/organizations", "Legal Division", object{"parent_id": head, "external_code": "LEG"})
	o.create(t, o.admin, "/positions", "Accountant", object{"level": 41})
	o.create(t, o.admin, "/ranks", "Grade 48", object{"level": 48})
	o.create(t, o.admin, "/classifications", "RAHSIA BESAR", object{"level": 5, "description": "Top secret", "retention_days": 3650})
	o.create(t, o.admin, "/role-groups", "Auditors", object{"description": "Read the whole log", "permissions": []string{"audit:read"}})
	o.create(t, o.admin, "/apps", "Records archive", object{"description": "Nightly export", "read_only": true})

	o.aminah = o.hire(t, "aminah", "Aminah Yusof", "director", object{"organization_id": finance, "department": "Finance"})
	o.ravi = o.hire(t, "ravi", "Ravi Chandran", "director", object{"organization_id": legal, "department": "Legal"})
	o.meiLing = o.hire(t, "meiling", "Tan Mei Ling", "officer", object{"organization_id": finance, "department": "Finance", "supervisor_id": o.aminah.ID})
	o.daniel = o.hire(t, "daniel", "Daniel Lim", "staff", object{"organization_id": finance, "department": "Registry"})
	team := o.create(t, o.admin, "/groups", "Finance team", object{"description": "Everyone in the Finance Division"})
	for _, member := range []*harness.Client{o.aminah, o.meiLing, o.daniel} {
		o.admin.API(t, "PUT", "/groups/"+team+"/members/"+member.ID, nil).Want(t, 200, 204)
	}
	for _, space := range [][3]string{{"Budget 2027", "TERHAD", "Estimates and ceilings for next year"}, {"Notices", "TERBUKA", "Circulars and forms for all staff"}} {
		id := o.create(t, o.admin, "/spaces", space[0], object{"classification": space[1], "description": space[2]})
		o.admin.API(t, "PUT", "/spaces/"+id+"/members/"+o.aminah.ID, object{"role": "owner"}).Want(t, 200)
		o.admin.API(t, "PUT", "/spaces/"+id+"/members/"+team, object{"role": "editor"}).Want(t, 200)
	}
}

func fileAt(t *testing.T, as *harness.Client, where string) drive.File {
	t.Helper()
	return harness.Decode[drive.File](t, as.LookUp(t, where).Want(t, 200))
}

// put makes a file of about so many bytes, or a folder for none.
func (o *office) put(t *testing.T, as *harness.Client, where, label string, size int) string {
	t.Helper()
	if size == 0 {
		as.Do(t, "MKCOL", harness.Escape("/dav"+where), nil).Want(t, 201)
	} else {
		modified := time.Now().Add(-time.Duration(size%97) * 317 * time.Minute).Unix()
		as.Do(t, "PUT", harness.Escape("/dav"+where), append([]byte(where), bytes.Repeat([]byte{0}, size)...), "X-OC-Mtime", itoa(modified)).Want(t, 201, 204)
	}
	id := fileAt(t, as, where).ID.String()
	if o.ids[path.Base(where)] = id; label != "" {
		as.API(t, "PUT", "/files/"+id+"/classification", object{"classification": label}).Want(t, 200)
	}
	return id
}

func (o *office) fileDocuments(t *testing.T) {
	for _, f := range []struct {
		path, label string
		size        int
	}{
		{"/Home/Board papers", "SULIT", 0}, {"/Home/Circulars", "", 0}, {"/Home/Tenders", "TERHAD", 0},
		{"/Home/Annual report 2026.pdf", "", 2400}, {"/Home/Audit findings.docx", "SULIT", 310},
		{"/Home/Budget estimates.xlsx", "TERHAD", 88}, {"/Home/Budget estimates.xlsx", "", 92}, {"/Home/Budget estimates.xlsx", "", 97},
		{"/Home/Open day.jpg", "", 1350}, {"/Home/Quarterly briefing.pptx", "TERHAD", 1730}, {"/Home/Old draft.docx", "", 41},
		{"/Home/Board papers/Minutes, November.docx", "", 126}, {"/Home/Board papers/Merger proposal.pdf", "", 840},
		{"/Home/Tenders/Bid evaluation.xlsx", "", 64}, {"/Spaces/Budget 2027/Ceilings.xlsx", "", 75},
	} {
		o.put(t, o.aminah, f.path, f.label, f.size)
	}
	o.aminah.Do(t, "DELETE", harness.Escape("/dav/Home/Old draft.docx"), nil).Want(t, 204)
	o.put(t, o.ravi, "/Home/Contract template.docx", "TERHAD", 58)
	o.put(t, o.admin, "/Home/Succession plan.docx", "RAHSIA", 520)
}

func (o *office) ask(t *testing.T, by *harness.Client, file, kind, label, title, description string) string {
	t.Helper()
	o.ids[title] = by.API(t, "POST", "/governance/requests", object{
		"target_file_id": o.ids[file], "type": kind, "classification": label, "title": title, "description": description}).Want(t, 201).ID(t)
	return o.ids[title]
}

func (o *office) shareAndAsk(t *testing.T) {
	share := func(by *harness.Client, file string, with object) {
		by.API(t, "POST", "/files/"+o.ids[file]+"/shares", with).Want(t, 201)
	}
	share(o.aminah, "Budget estimates.xlsx", object{"email": o.ravi.Email, "role": "editor", "expires_at": time.Now().AddDate(0, 1, 0)})
	share(o.aminah, "Budget estimates.xlsx", object{"group": "Finance team", "role": "viewer"})
	share(o.aminah, "Audit findings.docx", object{"email": o.ravi.Email, "role": "viewer"})
	share(o.aminah, "Tenders", object{"email": o.ravi.Email, "role": "viewer"})
	share(o.ravi, "Contract template.docx", object{"email": o.aminah.Email, "role": "viewer"})
	o.aminah.API(t, "PUT", "/me/favorites/"+o.ids["Budget estimates.xlsx"], nil).Want(t, 204)
	o.create(t, o.aminah, "/me/tokens", "Office laptop", object{"max_classification": "TERHAD"})
	o.daniel.Do(t, "GET", harness.Escape("/dav/Shared/Budget estimates.xlsx"), nil).Want(t, 404)

	held := o.ask(t, o.aminah, "Quarterly briefing.pptx", "FILE_LOCK", "", "Requested by the Public Accounts Committee", "")
	o.ravi.API(t, "POST", "/governance/requests/"+held+"/approve", object{"review_note": "Keep until the hearing ends."}).Want(t, 200)
	o.ask(t, o.aminah, "Tenders", "FILE_LOCK", "", "A bidder has lodged an appeal", "The evaluation must stay as it is until the appeal is heard.")
	o.ask(t, o.aminah, "Audit findings.docx", "CLASSIFICATION_DOWNGRADE", "TERHAD", "The findings have been tabled",
		"Names of individuals are removed in this version. Heads of unit need it to prepare their replies.")
}
