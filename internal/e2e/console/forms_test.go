package console_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"simpan/internal/audit/proof"
	"simpan/internal/e2e/harness"
	"simpan/internal/identity"
	"simpan/internal/testenv"
)

func TestForms(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	// In order, since the later ones change what the earlier ones read.
	t.Run("files", o.fileForms)
	t.Run("a folder's icon", o.iconKeepsItsName)
	t.Run("stars", o.starsStayOutOfActivity)
	t.Run("slow forms", o.slowFormDoesNotOutlastItsRight)
	t.Run("uploads", o.uploadsReplaceOnlyWhatWasAgreed)
	t.Run("uploads in pieces", o.piecesResume)
	t.Run("selections", o.selectionForms)
	t.Run("suggestions", o.suggestionsKeepToWhatIsSeen)
	t.Run("paging and search", o.pagingAndSearch)
	t.Run("sharing and spaces", o.sharingForms)
	t.Run("records", o.recordsOfficersDay)
	t.Run("governance", o.governanceForms)
	t.Run("rollback", o.rollbackForms)
	t.Run("profile", o.profileForms)
	t.Run("rclone commands", o.rcloneCommandsWork)
	t.Run("users", o.userForms)
	t.Run("directory", o.directoryForms)
	t.Run("applications, tenants and settings", o.siteForms)
	t.Run("holds", o.holdForms)
	t.Run("markings", o.followMarkings)
	t.Run("open in Office", o.editLinkForms)
	t.Run("devices", o.deviceForms)
	t.Run("a fifth label", o.topSecretForm)
	t.Run("audit", o.auditForms) // last, since it leaves a log that slows all else
}

func (o *office) fileForms(t *testing.T) {
	v, file := o.visitor(t, o.aminah), "/files/"+o.ids["Open day.jpg"]
	v.open("/files").submit("/folders", "name", "tenders").refuses("name", "tenders").
		submit("/folders", "name", "a/b").refuses("name", "a/b").
		submit("/folders", "name", "R&D #1 100%").says("Folder created.").follow("R&D #1 100%").says("This folder is empty")
	v.open(file).submit("/rename", "name", "Annual report 2026.pdf").refuses("name", "Annual report 2026.pdf").
		submit("/rename", "name", "Visit.jpg").says("Renamed.", "Visit.jpg").
		submit("/move", "folder", "/Home/Nowhere").status(409).
		submit("/move", "folder", "/Home/Tenders", "copy", "true").says("This is the copy.", "TERHAD")
	v.open(file).submit("/move", "folder", "/Home/R&D #1 100%").says("Moved.").submit("/star")
	v.open("/favorites").says("Visit.jpg", "/Home/R&D #1 100%").submit(file + "/unstar").at("/favorites").lacks("Visit.jpg")
	v.open(file).submit("/delete").says("Moved to the trash.", "This folder is empty")
	v.open("/trash").submit(o.ids["Open day.jpg"]+"/restore").says("Restored.", "Visit.jpg")
	v.open("/trash").says("Old draft.docx").submit("/purge").says("The trash is empty")
	v.open(file).submit("/delete").submit("/folders", "name", "Visit.jpg")
	v.open("/trash").submit("/restore").refuses("path", "/Home/R&D #1 100%/Visit.jpg").
		submit("/restore", "path", "/Home/Circulars/Visit.jpg").at("/files?path=/Home/Circulars").says("Visit.jpg")
	v.open("/files/" + o.ids["Budget estimates.xlsx"]).says("Version 1").submit("/versions/1/purge").says("Version 2").lacks("Version 1")
	v.get("/files/not-an-id").status(404)
	v.get("/files?path=/Home/%00").status(400)
	v.get("/files?cursor=nonsense").status(400)
}

func (o *office) iconKeepsItsName(t *testing.T) {
	v, id := o.visitor(t, o.ravi), o.put(t, o.ravi, "/Home/Icon\r", "", 1)
	o.put(t, o.ravi, "/Home/Art", "", 0)
	isAt := func(where string) {
		t.Helper()
		if got := fileAt(t, o.ravi, where).ID.String(); got != id {
			t.Errorf("%q is another file", where)
		}
	}
	v.open("/files/"+id).submit("/move", "folder", "/Home/Art", "name", "Icon").says("Moved.").submit("/rename", "name", "Icon")
	isAt("/Home/Art/Icon\r")
	v.open("/files/" + id).submit("/delete")
	v.do("POST", "/trash/"+id+"/restore", strings.NewReader("path=/Home/Icon"), "Content-Type", "application/x-www-form-urlencoded").says("Restored.")
	isAt("/Home/Icon\r")
}

func (o *office) uploadsReplaceOnlyWhatWasAgreed(t *testing.T) {
	v := o.visitor(t, o.daniel)
	put := func(content, replace string) *webPage {
		return v.do("PUT", "/upload?path=/Home&name=a.txt&modified=1700000000&replace="+url.QueryEscape(replace), strings.NewReader(content))
	}
	var first struct{ ETag string }
	testenv.Must(t, json.Unmarshal([]byte(put("one", "").status(200).body), &first))
	put("unasked", "").status(412)
	put("two", first.ETag).status(200)
	put("stale", first.ETag).status(412)
	if file := fileAt(t, o.daniel, "/Home/a.txt"); file.VersionNumber != 2 || file.ModifiedAt.Unix() != 1700000000 || v.open("/files/"+file.ID.String()+"/content").body != "two" {
		t.Errorf("the file is %+v", file)
	}
}

func (o *office) pagingAndSearch(t *testing.T) {
	for i := range 52 {
		o.meiLing.Do(t, "MKCOL", fmt.Sprintf("/dav/Home/case-%02d", i), nil).Want(t, 201)
	}
	v := o.visitor(t, o.meiLing)
	v.open("/files").says("case-49").lacks("case-50").follow("Next page").says("case-50", "case-51").lacks("case-49").follow("First page").says("case-00")
	harness.Eventually(t, "a search result", func() bool { return strings.Contains(v.open("/search?q=ceilings").text(), "/Spaces/Budget 2027") })
	o.meiLing.Do(t, "PUT", "/dav/Home/note.txt", []byte("<i>Kelulusan</i> projek")).Want(t, 201)
	harness.Eventually(t, "an excerpt that stays text", func() bool { return strings.Contains(v.open("/search?q=lulus").text(), "/i> projek") })
	v.open("/search?q=ceilings&type=image").says("Nothing found")
	v.get("/search?q=ceilings&from=soon").refuses("from", "soon")
}

func (o *office) sharingForms(t *testing.T) {
	v := o.visitor(t, o.aminah)
	v.open("/files/"+o.ids["Board papers"]).
		submit("/sharing", "recipient", "nobody@example.org").refuses("recipient", "nobody@example.org").
		submit("/sharing", "recipient", o.daniel.Email).refuses("recipient", o.daniel.Email).says("not cleared").
		submit("/sharing", "recipient", o.ravi.Email, "expires_at", "2001-01-01").refuses("expires_at", "2001-01-01").
		submit("/sharing", "recipient", "Finance team", "expires_at", "2099-01-01").says("Shared.", "2099-01-01 23:59").
		follow("Who has access").says("Daniel Lim", "in the group Finance team", "Not cleared").
		follow("Sharing").submit("/end").says("Not shared directly")

	o.visitor(t, o.admin).open("/admin/spaces").submit("/spaces", "name", "notices").status(409).
		submit("/spaces", "name", "Tribunal", "classification", "SULIT").says("Space created.").
		submit("/members", "recipient", o.ravi.Email, "role", "editor").says("Saved.").
		submit("/members/" + o.ravi.ID + "/remove").says("Removed.").
		submit("/delete").says("Deleted.").lacks("Tribunal")
	notices := "/spaces/" + o.ids["Notices"]
	v.open(notices).submit(notices, "retention_days", "-1").refuses("retention_days", "-1").
		submit(notices, "retention_days", "7", "description", "For everyone").says("Saved.", "For everyone")
	o.visitor(t, o.admin).open(notices).submit(notices, "storage_quota_bytes", "0.5").says("of 512 MiB used")
}

func (o *office) governanceForms(t *testing.T) {
	aminah, ravi := o.visitor(t, o.aminah), o.visitor(t, o.ravi)
	aminah.open("/files/"+o.ids["Annual report 2026.pdf"]+"/governance").
		submit("/preview-raise", "classification", "TERHAD").submit("/raise").says("The label is raised.").
		submit("/ask-label", "classification", "SULIT", "title", " ").refuses("title", " ").
		submit("/ask-label", "title", "Embargoed").says("Embargoed").follow("Raise the label").
		submit("", "decision", "cancel").says("The request is withdrawn.")

	hold := "/approvals/" + o.ids["A bidder has lodged an appeal"]
	aminah.open(hold).submit(hold, "decision", "approve").status(403).says("second person")
	ravi.open("/approvals").says("Asked by Aminah Yusof", "A bidder has lodged an appeal").submit(hold, "decision", "approve").says("Approved.")
	aminah.open("/files?path=/Home/Tenders").says("Under legal hold.").lacks("New folder").follow("Details").follow("Label and lock").
		submit("/ask-unlock", "title", "The appeal is over").says("Lift a legal hold")

	downgrade := "/approvals/" + o.ids["The findings have been tabled"]
	ravi.open("/approvals").submit(downgrade, "decision", "reject", "review_note", "Annex B still has names").says("rejected")
	aminah.open("/notifications").says("Ravi Chandran rejected your request").submit("/notifications/read").lacks("New").
		submit("/open").status(200)
	aminah.open(downgrade).says("Rejected", "Annex B still has names", "SULIT")
}

func (o *office) rollbackForms(t *testing.T) {
	folder := o.put(t, o.ravi, "/Home/Cases", "", 0)
	o.put(t, o.ravi, "/Home/Cases/kept.txt", "", 1)
	before := time.Now().UTC().Format("2006-01-02T15:04:05.000000")
	o.ravi.Do(t, "MOVE", "/dav/Home/Cases/kept.txt", nil, "Destination", "/dav/Home/Cases/kept.locked").Want(t, 201)
	preview := o.visitor(t, o.ravi).open("/files/"+folder+"/rollback").
		submit("/rollback", "to", "2999-01-01T00:00").refuses("to", "2999-01-01T00:00").
		submit("/rollback", "to", before).says("Move back /Home/Cases/kept.txt")
	fileAt(t, o.ravi, "/Home/Cases/kept.locked")
	done := preview.submit("/rollback", "apply", "true").says("The folder is rolled back.")
	fileAt(t, o.ravi, "/Home/Cases/kept.txt")
	done.submit("/rollback", "apply", "true").status(200)
	fileAt(t, o.ravi, "/Home/Cases/kept.locked")
}

func picture(t *testing.T) string {
	var encoded bytes.Buffer
	testenv.Must(t, png.Encode(&encoded, image.NewGray(image.Rect(0, 0, 8, 8))))
	return encoded.String()
}

func (o *office) profileForms(t *testing.T) {
	other, v := o.signIn(t, o.daniel), o.signIn(t, o.daniel)
	v.open("/profile").submit("/profile/mail", "shared", "").says("Saved.").
		submit("/profile", "full_name", "Daniel K. Lim").says("Daniel K. Lim").
		submit("/avatar", "file", "<svg onload=alert(1)>").says("PNG").lacks("Saved.").
		submit("/avatar", "file", strings.Repeat("x", 600<<10)).lacks("Saved.").
		submit("/avatar", "file", picture(t)).says("Saved.")
	me := harness.Decode[identity.Me](t, o.daniel.API(t, "GET", "/me", nil))
	if *me.NotificationPrefs.Shared || !*me.NotificationPrefs.RequestDecided || v.open("/avatars/"+o.daniel.ID).Header.Get("Content-Type") != "image/png" {
		t.Errorf("the profile is %+v", me)
	}
	v.open("/connect").submit("/connect", "name", "Phone", "read_only", "true").says("shown only this once")
	v.open("/profile/devices").says("Phone Read-only").submit("/revoke").says("No device is connected").submit("/end").says("has ended")
	v.open("/profile/security").
		submit("/password", "current_password", "not this one", "new_password", "a new passphrase", "again", "a new passphrase").refuses("current_password", "").
		submit("/password", "current_password", password, "new_password", "a new passphrase", "again", "a new passphrase").says("is changed")
	other.get("/files").at("/signin?next=%2Ffiles")
	v.open("/profile").submit("/profile", "language", "ms").says("Telah disimpan.").follow("Kata laluan dan kunci laluan").
		submit("/password", "new_password", "one", "again", "two").says("Ulang kata laluan baharu Kedua-dua kata laluan tidak sama.")
}

func (o *office) rcloneCommandsWork(t *testing.T) {
	harness.Tool(t, "rclone")
	user := o.hire(t, "o'neil+drive", "Pat O'Neil", "staff", object{})
	o.put(t, user, "/Home/note.txt", "", 1)
	var script []string
	for _, code := range elements(o.visitor(t, user).open("/connect").submit("/connect", "name", "Server").root(), "code") {
		if strings.HasPrefix(textOf(code), "rclone config") {
			script = append(script, textOf(code)+" >/dev/null")
		}
	}
	shell := exec.CommandContext(t.Context(), "sh", "-ec", strings.Join(append(script, "rclone lsf simpan:", "rclone lsf simpan-all:Home"), "\n"))
	shell.Env = append(os.Environ(), "RCLONE_CONFIG="+filepath.Join(t.TempDir(), "rclone.conf"))
	if printed, err := shell.CombinedOutput(); err != nil || !strings.HasSuffix(string(printed), "note.txt\nnote.txt\n") {
		t.Errorf("%q printed %s (%v)", script, printed, err)
	}
}

func (o *office) auditForms(t *testing.T) {
	v := o.visitor(t, o.admin)
	v.open("/audit?user=ravi@example.org&action=GOVERNANCE_REJECT").says("Not verified yet", "Audit findings.docx").lacks("Tenders")
	v.get("/audit?user=nobody@example.org").refuses("user", "nobody@example.org")
	if csv := v.open("/audit?action=GOVERNANCE_REJECT").follow("Export CSV").body; strings.Count(csv, "GOVERNANCE_REJECT") != 1 || strings.Contains(csv, "FILE_UPLOAD") {
		t.Errorf("the export is %s", csv)
	}
	p := v.open("/audit").submit("/audit/verify").says("Intact when last verified")
	var checkpoint proof.Checkpoint
	saved := p.follow("Save a checkpoint").body
	if err := json.Unmarshal([]byte(saved), &checkpoint); err != nil || checkpoint.Entries == 0 {
		t.Errorf("the checkpoint is %+v (%v)", checkpoint, err)
	}
	_, err := o.Pool().Exec(t.Context(), `ALTER TABLE audit_logs DISABLE TRIGGER append_only; UPDATE audit_logs SET ip_address = '' WHERE action = 'SHARE_CREATE'`)
	testenv.Must(t, err)
	p.submit("/audit/verify").status(409)
	v.open("/audit").says("The last verification failed")

	p.submit("/audit/verify/from", "file", "{}").says("not a checkpoint of this audit log")
	o.Exec(t, `INSERT INTO audit_logs (created_at, tenant_id, classification, action, outcome, target_resource, ip_address, request_id, details)
		SELECT now(), $1, 0, 'TEST', 'SUCCESS', '', '', '', '{}' FROM generate_series(1, 101000)`, checkpoint.TenantID)
	for sealed := checkpoint; sealed.Entries < checkpoint.Entries+101_000; {
		testenv.Must(t, json.Unmarshal([]byte(v.open("/audit/checkpoint").body), &sealed))
	}
	p.submit("/audit/verify/from", "file", saved).says("entries checked").submit("/audit/verify").
		says("Those before it were not checked", "Intact after a checkpoint", "The last verification failed")
}
