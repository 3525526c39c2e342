// Package records_test drives the audit log, settings and notifications of the real binary.
package records_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/audit/proof"
	"simpan/internal/e2e/harness"
	"simpan/internal/notify"
	"simpan/internal/notify/mail/mailtest"
	"simpan/internal/page"
	"simpan/internal/tenancy/settings/configure"
	"simpan/internal/testenv"
)

func TestSettingsAndTheirRecordOnTwoNodes(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	nodes := []*harness.Client{server.Admin(), server.Admin().On(server.SecondNode())}
	days := func(c *harness.Client) string {
		return string(harness.Decode[configure.Setting](t, c.API(t, "GET", "/config/trash.days", nil).Want(t, 200)).Value)
	}
	before := days(nodes[1])
	nodes[0].API(t, "PUT", "/config/trash.days", `{"value": 0}`).Want(t, 200)
	changed := days(nodes[1])
	nodes[1].API(t, "DELETE", "/config/trash.days", nil).Want(t, 204)
	if after := days(nodes[0]); before != "30" || changed != "0" || after != "30" {
		t.Errorf("trash.days was %s, %s and %s", before, changed, after)
	}
	nodes[0].API(t, "PUT", "/config/trash.days", `{"value": "soon"}`).Want(t, 400)
	nodes[0].API(t, "PUT", "/config/trash.days", `{}`).Want(t, 422)
	nodes[0].API(t, "PUT", "/config/trash.weeks", `{"value": 1}`).Want(t, 404)
	nodes[0].API(t, "GET", "/config", nil).Want(t, 200)

	var clients sync.WaitGroup
	for i := range 20 {
		clients.Go(func() { nodes[i%2].API(t, "PUT", "/config/versions.keep", fmt.Sprintf(`{"value": %d}`, i+1)) })
	}
	clients.Wait()
	list := harness.Decode[page.Of[audit.Record]](t, nodes[0].API(t, "GET", "/audit?action=CONFIG_UPDATE&outcome=SUCCESS&limit=20", nil).Want(t, 200))
	for i, r := range list.Items[1:] {
		if newer := list.Items[i].Details.Changes[0]; r.Details.Changes[0].New != newer.Old || r.UserEmail != harness.AdminEmail {
			t.Errorf("%+v is followed by %+v", r, newer)
		}
	}
	if len(list.Items) != 20 || list.NextCursor == "" {
		t.Fatalf("got %+v", list)
	}
	harness.Eventually(t, "the background sealing", func() (sealed bool) {
		testenv.Must(t, server.Pool().QueryRow(t.Context(), `SELECT EXISTS (SELECT FROM audit_seals WHERE last_id >= $1)`, list.Items[0].ID).Scan(&sealed))
		return sealed
	})
	if v := harness.Decode[proof.Verification](t, nodes[1].API(t, "GET", "/audit/verify", nil).Want(t, 200)); !v.OK || v.Entries < 22 {
		t.Errorf("got %+v", v)
	}
}

func TestACutTailShowsAgainstACheckpoint(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	admin := server.Admin()
	admin.API(t, "PUT", "/config/trash.days", `{"value": 1}`).Want(t, 200)
	saved := admin.API(t, "GET", "/audit/checkpoint", nil).Want(t, 200)
	checkpoint := harness.Decode[proof.Checkpoint](t, saved)
	export := admin.API(t, "GET", "/audit/export", nil).Want(t, 200)
	if _, v, err := proof.VerifyExport(bytes.NewReader(export.Body), checkpoint.PublicKey, checkpoint); err != nil || !v.OK {
		t.Fatalf("got %+v, %v", v, err)
	}
	if sheet := admin.API(t, "GET", "/audit/export?format=csv&action=CONFIG_UPDATE", nil).Want(t, 200); strings.Count(sheet.Text(), "\n") != 2 {
		t.Errorf("got %s", sheet.Text())
	}
	admin.API(t, "GET", "/audit/export?format=xls", nil).Want(t, 400)
	if got := admin.API(t, "POST", "/audit/verify", saved.Text()).Want(t, 200).Text(); !strings.Contains(got, `"ok":true,"first_bad":null`) {
		t.Errorf("got %s", got)
	}

	server.Kill()
	server.Exec(t, `SET LOCAL session_replication_role = replica; DELETE FROM audit_seals; DELETE FROM audit_logs`)
	server.Start()
	if v := harness.Decode[proof.Verification](t, admin.API(t, "POST", "/audit/verify", saved.Text()).Want(t, 200)); v.OK {
		t.Errorf("got %+v", v)
	}
}

func TestAnExportThatFailsBreaksTheConnection(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	// The last entry has a year that JSON cannot spell.
	server.Exec(t, `INSERT INTO audit_logs (created_at, tenant_id, classification, action, outcome, target_resource, ip_address, request_id, details)
		SELECT CASE n WHEN 1000 THEN '12000-01-01' ELSE now() END, id, 0, 'TEST', 'SUCCESS', '', '', '', '{}'
		FROM tenants, generate_series(1, 1000) n ORDER BY n`)
	answer, err := http.DefaultClient.Do(server.Admin().Request(t, "GET", "/api/v1/audit/export", nil))
	testenv.Must(t, err)
	defer answer.Body.Close()
	if n, err := io.Copy(io.Discard, answer.Body); answer.StatusCode != http.StatusOK || n == 0 || err == nil {
		t.Errorf("got %d, %d bytes and %v", answer.StatusCode, n, err)
	}
}

func TestANoticeIsListedAtOnceAndMailedWhenTheServerReturns(t *testing.T) {
	t.Parallel()
	smtp := new(mailtest.Server).Start(t)
	smtp.Stop()
	server := harness.Start(t, harness.WithEnv("SIMPAN_SMTP_URL", smtp.URL()), harness.WithEnv("SIMPAN_MAIL_FROM", "drive@example.org"))
	admin := server.Admin()
	notice := notify.Notice{Kind: notify.PasswordChanged}
	testenv.Must(t, server.Pool().QueryRow(t.Context(), `SELECT tenant_id, id FROM users`).Scan(&notice.TenantID, &notice.UserID))
	testenv.Must(t, notify.Send(t.Context(), server.Pool(), notice, notice))
	inbox := func(unread int) notify.Inbox {
		t.Helper()
		got := harness.Decode[notify.Inbox](t, admin.API(t, "GET", "/me/notifications?unread=true", nil).Want(t, 200))
		if got.Unread != unread || len(got.Items) != unread {
			t.Fatalf("got %+v, want %d unread", got, unread)
		}
		return got
	}
	admin.API(t, "POST", "/me/notifications/"+inbox(2).Items[0].ID.String()+"/read", nil).Want(t, 204)
	inbox(1)
	admin.API(t, "POST", "/me/notifications/read", nil).Want(t, 204)
	inbox(0)

	harness.Eventually(t, "the failure in the log", func() bool { return strings.Contains(server.Log(), "mail waits: the mail server") })
	smtp.Start(t)
	harness.Eventually(t, "the mail", func() bool { return len(smtp.Received()) == 2 })
	if got := smtp.Received()[0]; got.To != harness.AdminEmail || !strings.Contains(got.Subject, "changed your password") {
		t.Errorf("got %+v", got)
	}
}

func TestAnEntryNamesItsAppPasswordAndStaffCannotReadIt(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	staff := server.NewUser(t, "staff")
	laptop := server.Anonymous()
	laptop.Token = harness.Decode[struct{ Token string }](t, staff.API(t, "POST", "/me/tokens", `{"name": "laptop"}`).Want(t, 201)).Token
	for _, route := range []string{"/audit/verify", "/audit/checkpoint", "/audit/export", "/config", "/audit"} {
		laptop.API(t, "GET", route, nil).Want(t, 403)
	}
	list := harness.Decode[page.Of[audit.Record]](t, server.Admin().API(t, "GET", "/audit?outcome=DENIED&user_id="+staff.ID, nil).Want(t, 200))
	if len(list.Items) != 5 || list.Items[0].TokenName != "laptop" || list.Items[0].UserEmail != staff.Email {
		t.Errorf("got %+v", list)
	}
	wantReadsOfACopyFound(t, server.Admin(), staff)
}

func wantReadsOfACopyFound(t *testing.T, auditor, owner *harness.Client) {
	owner.DAV(t, "MKCOL", "/Home/a", "").Want(t, 201)
	owner.DAV(t, "PUT", "/Home/a/x", "text").Want(t, 201)
	owner.DAV(t, "COPY", "/Home/a", "", "Destination", "/dav/Home/b").Want(t, 201)
	owner.DAV(t, "GET", "/Home/b/x", "").Want(t, 200)
	query := "?owner_id=" + owner.ID + "&path=/Home/a/x&copies=true"
	trail := harness.Decode[page.Of[audit.Record]](t, auditor.API(t, "GET", "/audit"+query, nil).Want(t, 200)).Items
	if len(trail) != 3 || trail[0].Target != "/Home/b/x" || !slices.Equal(trail[1].Copies, []uuid.UUID{*trail[0].FileID}) {
		t.Fatalf("got %+v", trail)
	}
	files := fmt.Sprintf("/audit/%d/files", trail[1].ID)
	for _, route := range []string{files, "/audit/export" + query} {
		if text := auditor.API(t, "GET", route, nil).Want(t, 200).Text(); !strings.Contains(text, `"/Home/b/x"`) {
			t.Errorf("%s gave %s", route, text)
		}
	}
	for _, route := range []string{"/audit", files, "/audit/export", "/audit/verify", "/audit/checkpoint"} {
		auditor.API(t, "GET", route+"?name=x", nil).WantCause(t, 400, "is not a parameter")
	}
}
