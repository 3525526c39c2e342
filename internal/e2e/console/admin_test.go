package console_test

import (
	"regexp"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/identity"
)

// edit sends the form of the entry that the page is about.
func (p *webPage) edit(pairs ...string) *webPage {
	p.t.Helper()
	return p.submit(p.Request.URL.Path, pairs...)
}

func (o *office) userForms(t *testing.T) {
	v := o.visitor(t, o.admin)
	page := v.open("/admin/users").follow("New user").
		edit("full_name", "Siti Noor", "email", "siti", "role", "officer").refuses("email", "siti").
		edit("email", "siti@example.org", "supervisor_id", "nobody@example.org").refuses("supervisor_id", "nobody@example.org").
		edit("supervisor_id", o.aminah.Email, "organization_id", o.ids["Procurement Unit"], "storage_quota_bytes", "1.5").says("User created.")
	read := func() identity.User {
		return harness.Decode[identity.User](t, o.admin.API(t, "GET", strings.TrimPrefix(page.Request.URL.Path, "/admin"), nil).Want(t, 200))
	}
	page.edit("phone", "03-8000 0000").says("Saved.")
	if u := read(); u.Role != "officer" || u.StorageQuotaBytes != 3<<29 || u.SupervisorID.String() != o.aminah.ID ||
		u.OrganizationID.String() != o.ids["Procurement Unit"] || u.Phone == "" || !u.Active || u.IsAdmin {
		t.Errorf("the user is %+v %+v", u, u.UserAccount)
	}
	page.follow("Permissions").edit("permissions", "users:read:own", "role_group_ids", o.ids["Auditors"]).
		says("users:read:own a direct grant", "audit:read the role group Auditors").
		edit().says("users:read:own a direct grant", "the role group Auditors")
	page.submit("/revoke").says("Revoked.").submit("/offboard", "successor_id", o.aminah.Email).says("handed over")
	if read().Active {
		t.Error("the leaver is still active")
	}
	v.open("/admin/users?q=siti").says("Siti Noor", "Inactive").lacks("Aminah")
	v.open("/admin/users").follow("Administrator").edit("is_admin", "", "is_system_admin", "").lacks("Saved.")

	const list = "Email;Full name;Role\r\nwong@example.org;Wong Kah Wai;%\r\n"
	upload := v.open("/admin/users/import")
	upload.edit("file", "").refuses("file", "")
	upload.edit("file", strings.Replace(list, "%", "emperor", 1), "apply", "true").says("Nothing was changed.", "emperor")
	upload.edit("file", strings.Replace(list, "%", "staff", 1)).says("nothing was changed yet", "New 1")
	v.open("/admin/users").lacks("Wong")
	upload.edit("file", strings.Replace(list, "%", "staff", 1), "apply", "true").says("The list is imported.")
	v.open("/admin/users").says("Wong Kah Wai")
}

func (o *office) directoryForms(t *testing.T) {
	v := o.visitor(t, o.admin)
	for path, fields := range map[string][]string{
		"/admin/groups": {"role_group_ids", o.ids["Auditors"]}, "/admin/roles": {"level", "2"}, "/admin/role-groups": {"permissions", "stats:read"},
		"/admin/labels": {"level", "6"}, "/admin/units": {"parent_id", o.ids["Legal Division"]}, "/admin/positions": {"level", "9"}, "/admin/ranks": {"level", "9"},
	} {
		entry := v.open(path).edit(append(fields, "name", "")...).refuses("name", "").
			edit("name", "FIRST").says("Saved.").follow("FIRST").
			edit("name", "SECOND").says("Saved.").lacks("FIRST").follow("SECOND")
		if kept := regexp.MustCompile(`name="` + fields[0] + `"[^>]* value="` + fields[1] + `"|value="` + fields[1] + `" (selected|checked)`); !kept.MatchString(entry.body) {
			entry.fatalf("has lost its %s", fields[0])
		}
		if strings.Contains(entry.body, `/delete"`) {
			entry.submit("/delete").says("Deleted.").lacks("SECOND")
		} else {
			entry.edit("active", "").says("Inactive")
		}
	}
	v.open("/admin/groups").follow("Finance team").submit("/members", "email", "nobody@example.org").refuses("email", "nobody@example.org").
		submit("/members", "email", o.ravi.Email).says("Member added.").submit(o.ravi.ID + "/remove").says("Removed.")
	v.open("/admin/roles").follow("staff").submit("/delete").status(409)
}

func (o *office) siteForms(t *testing.T) {
	v := o.visitor(t, o.admin)
	keyOn := func(p *webPage) *harness.Client {
		return &harness.Client{URL: o.URL, Token: textOf(elements(p.says("shown only this once").root(), "code")[0])}
	}
	first := keyOn(v.open("/admin/apps").edit("name", "Scanner", "read_only", "true"))
	first.API(t, "GET", "/me", nil).Want(t, 200)
	first.Do(t, "PUT", "/dav/Home/scan.txt", []byte("x")).Want(t, 403)
	app := v.open("/admin/apps").follow("Scanner").edit("description", "Mail room").says("Mail room").follow("Scanner")
	second := keyOn(app.submit("/key"))
	first.API(t, "GET", "/me", nil).Want(t, 401)
	second.API(t, "GET", "/me", nil).Want(t, 200)
	app.submit("/revoke").says("Revoked")
	second.API(t, "GET", "/me", nil).Want(t, 401)

	v.open("/admin/tenants").edit("name", "Agensi", "domain", "agensi.test", "admin_email", "admin@agensi.test", "admin_password", password).
		follow("Agensi").edit("active", "").says("agensi.test Inactive").
		follow("Jabatan Contoh").edit("name", "Jabatan Baharu").follow("Jabatan Baharu").submit("/logo", "file", picture(t)).says("Saved.")
	if gate := o.stranger(t).open("/signin"); !strings.Contains(gate.body, `<img src="/logo" alt=""><span>Jabatan Baharu`) || gate.open("/logo").Header.Get("Content-Type") != "image/png" {
		gate.fatalf("lacks the tenant's name or logo")
	}

	v.open("/admin/settings").submit("/trash.days", "value", "-3").refuses("value", "-3").submit("/trash.days", "value", "45").says("Saved.")
	v.open("/trash").says("kept for 45 days")
	v.open("/admin/settings").submit("/trash.days", "reset", "true")
	v.open("/trash").says("kept for 30 days")

	const origins = "/webdav.cors_origins"
	saved := v.open("/admin/settings").submit(origins, "value", "a.example").refuses("value", "a.example").
		submit(origins, "value", "https://A.example/ https://b.example").says("Saved.")
	if !strings.Contains(saved.body, `value="https://a.example, https://b.example"`) {
		saved.fatalf("lacks the origins")
	}
	saved.submit(origins, "value", "").says("Saved.")
}
