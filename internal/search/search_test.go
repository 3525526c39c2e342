package search

import (
	"encoding/json"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/policy"
)

// eachPlan runs checks on a small index, and again with the files too old for a look at the newest to reach them.
func (w *world) eachPlan(check func()) {
	w.index()
	check()
	w.bury()
	check()
}

func (w *world) bury() {
	w.exec(`INSERT INTO search_entries SELECT ('ffff' || substr(gen_random_uuid()::text, 5))::uuid, NULL, 0, now(), 1, '', '{}', '', ''
		FROM generate_series(1, $1)`, firstLook)
}

func TestMatching(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for _, name := range []string{"Résumé Final.doc", "2026年度报告.doc", "ஆண்டறிக்கை.doc", "لاڤورن تاهونن.doc", `100%_it's\(a|b):*!&.doc`} {
		w.put("/Home/"+name, "unread")
	}
	w.put("/Home/budget.txt", "Peruntukan Kelantan, 年度预算")
	memo := w.put("/Home/memo.md", "# The BUDGET for kanak-kanak")
	must(w.drive.Edit(t.Context(), w.chief, memo, drive.FileEdit{ExternalID: new("DMS-4711"),
		Metadata: json.RawMessage(`{"project": {"names": ["Pélabuhan"], "code": 98765}}`)}))
	w.eachPlan(func() {
		for _, text := range []string{"res", "SUMÉ", "final resume", `"résumé"`, "resu*", "resume - final", "su"} {
			w.want(text, "Résumé Final.doc")
		}
		w.want("报告", "2026年度报告.doc")
		w.want("告", "2026年度报告.doc")
		w.want("年度", "2026年度报告.doc", "budget.txt")
		w.want("றிக்கை", "ஆண்டறிக்கை.doc")
		w.want("ڤورن", "لاڤورن تاهونن.doc")
		for _, text := range []string{"%", "_", "'", `\`, `it's\(a|b):*!&`} {
			w.want(text, `100%_it's\(a|b):*!&.doc`)
		}
		for _, text := range []string{"dms-4711", "labuh", "98765", "kanak-kanak", "for the", "pelabuhan budget"} {
			w.want(text, "memo.md")
		}
		w.want("budget", "budget.txt", "memo.md")
		w.want("budg kelantan", "budget.txt")
		for _, text := range []string{"kelant", "kelantan kanak", "unread", "home", "预年", "a\x00zz"} {
			w.want(text)
		}
	})
}

func TestFilters(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	space := must(w.drive.CreateSpace(t.Context(), w.chief, drive.SpaceEdit{Name: new("Plans")}))
	w.mkdir("/Home/plan box")
	w.put("/Home/plan box/plan.PDF", "")
	w.put("/Spaces/Plans/x.csv", "plan")
	must(w.drive.Put(t.Context(), w.chief, w.path("/Home/old.txt"), strings.NewReader("plan"),
		drive.PutOptions{Length: 4, Modified: time.Date(2020, 5, 17, 23, 0, 0, 0, time.UTC)}))
	w.raise("/Home/old.txt", "SULIT")
	w.eachPlan(func() {
		for q, want := range map[Query][]string{
			{}:                                       {"plan.PDF", "plan box", "Plans", "old.txt", "x.csv"},
			{Path: "/home/PLAN BOX/"}:                {"plan.PDF"},
			{Path: "/Spaces"}:                        {"Plans", "x.csv"},
			{Path: "/Shared"}:                        nil,
			{Owner: space.ID.String()}:               {"Plans", "x.csv"},
			{Owner: uuid.NewString()}:                nil,
			{Classification: "sulit"}:                {"old.txt"},
			{Type: ".pdf"}:                           {"plan.PDF"},
			{Type: "Spreadsheet"}:                    {"x.csv"},
			{Type: "folder"}:                         {"plan box", "Plans"},
			{Type: "file", From: "2020-05-18"}:       {"plan.PDF", "x.csv"},
			{From: "2020-05-17", To: "2020-05-17"}:   {"old.txt"},
			{To: "2020-05-18T07:00:00+08:00"}:        nil,
			{Type: "text", Path: "/Home/plan box"}:   nil,
			{Type: "text", Classification: "TERHAD"}: nil,
		} {
			q.Text = "plan"
			w.wantFor(w.chief, q, want...)
		}
		w.wantFor(w.chief, Query{Classification: "SULIT"}, "old.txt")
	})
	for q, field := range map[Query]string{
		{Text: " "}: "q", {Text: "\xff"}: "q", {Text: strings.Repeat("a ", 33)}: "q", {Type: "a/b"}: "type", {Owner: "me"}: "owner_id",
		{From: "17/05/2020"}: "from", {Classification: "none"}: "classification", {Path: "/Home/old.txt"}: "path",
	} {
		if _, err := w.service.Find(t.Context(), w.chief, q, page.Request{}); !fault.Is(err, fault.Invalid) || !strings.Contains(err.Error(), field) {
			t.Errorf("%+v gives %v", q, err)
		}
	}
}

func TestAccess(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	staff := w.User(t, "staff@example.com", 1)
	must(w.drive.CreateSpace(t.Context(), w.chief, drive.SpaceEdit{Name: new("Team")}))
	w.mkdir("/Home/open", "/Home/open/deep", "/Home/private")
	for _, path := range []string{"/Home/private/mine.txt", "/Home/open/deep/shared.txt", "/Home/open/secret.txt", "/Spaces/Team/team.txt",
		"/Home/open/~$draft.txt", "/Shared/~WRD0001.tmp"} {
		w.put(path, "word")
	}
	w.raise("/Home/open/secret.txt", "RAHSIA")
	w.eachPlan(func() {
		for _, q := range []Query{{Text: "word"}, {Text: ".t"}} {
			w.exec(`DELETE FROM file_shares WHERE user_id = $1`, staff.UserID)
			w.wantFor(w.chief, q, "team.txt", "secret.txt", "shared.txt", "mine.txt")
			w.wantFor(staff, q)
			w.share("/Home/open", staff)
			w.share("/Spaces/Team", staff)
			w.wantFor(staff, q, "team.txt", "shared.txt")

			capped, homebound, super := *w.chief, *w.chief, *staff
			capped.Credential.MaxLevel = 3
			w.wantFor(&capped, q, "team.txt", "shared.txt", "mine.txt")
			homebound.Permissions = policy.Permissions{policy.FilesRead: policy.OwnScope}
			w.wantFor(&homebound, q, "secret.txt", "shared.txt", "mine.txt")

			w.exec(`UPDATE file_shares SET expires_at = now() WHERE user_id = $1`, staff.UserID)
			w.wantFor(staff, q)
			super.SystemAdmin, super.SuperAdminMode = true, true
			w.wantFor(&super, q, "team.txt")
		}
	})

	member, group := *staff, uuid.New()
	w.exec(`INSERT INTO user_groups (id, tenant_id, name) VALUES ($1, $2, 'Clerks')`, group, w.ID)
	must(w.drive.Share(t.Context(), w.chief, w.id("/Home/private/mine.txt"), drive.NewShare{GroupID: group, Role: "viewer"}))
	member.Grantees, member.Tenant = []uuid.UUID{staff.UserID, group}, must(w.Tenants.Load(t.Context(), w.Pool, w.ID))
	w.wantFor(&member, Query{Text: "word"}, "mine.txt")

	if _, err := w.service.Find(t.Context(), staff, Query{Path: "/Shared/open"}, page.Request{}); err == nil {
		t.Error("a folder whose share has expired can be searched")
	}
	staff.Permissions = maps.Clone(staff.Permissions)
	delete(staff.Permissions, policy.FilesRead)
	if _, err := w.service.Find(t.Context(), staff, Query{Text: "word"}, page.Request{}); !fault.Is(err, fault.Denied) {
		t.Errorf("without files:read: %v", err)
	}
}

func TestStaleIndexShowsNothingOld(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.put("/Home/takeover.txt", "kept")
	report := w.put("/Home/report.txt", "informant")
	must(w.drive.Edit(t.Context(), w.chief, report, drive.FileEdit{Metadata: json.RawMessage(`{"source": "mole"}`)}))
	w.raise("/Home/report.txt", "RAHSIA")
	w.index()
	w.want("informant mole", "report.txt")

	w.move("/Home/takeover.txt", "/Home/plain.txt")
	w.put("/Home/report.txt", "redacted")
	must(w.drive.Edit(t.Context(), w.chief, report, drive.FileEdit{Metadata: json.RawMessage(`{}`)}))
	w.exec(`UPDATE files SET classification = 1 WHERE id = $1`, report)
	for range 2 {
		for _, text := range []string{"takeover", "takeover kept", "informant", "mole"} {
			w.want(text)
		}
		w.want("kept", "plain.txt")
		w.index()
	}
	w.want("redacted", "report.txt")
}
