package upkeep

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

// wantRows looks before the server starts, which sweeps away what has expired since the fixture was made.
func (facts frozenFacts) wantRows(t *testing.T, s *harness.Server) {
	wantNoTableEmpty(t, facts.Rows)
	now := rowsByTable(t, s)
	for table, frozen := range facts.Rows {
		if now[table] < frozen {
			t.Errorf("%s has %d rows of %d; if a migration means that, allow for it here", table, now[table], frozen)
		}
	}
}

func says(t *testing.T, answer *harness.Response, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(answer.Text(), phrase) {
			t.Errorf("%q is not in %s", phrase, answer.Text())
		}
	}
}

// wantFeatures uses what the generator left, as far as that does not expire.
func (facts frozenFacts) wantFeatures(t *testing.T, s *harness.Server, dir string) {
	facts.wantCredentials(t, s)
	facts.wantRecords(t, s, dir)
	s.Expect(t, 0, command("audit", "verify", "--audit-checkpoints", filepath.Join(dir, "checkpoints")), ": OK: ")

	// The history goes on, which takes its catalogues, its indexes and its record of purges.
	target := filepath.Join(dir, "backup")
	frozen := listed(t, s, target)
	s.Expect(t, 0, command("purged", facts.Disposal), "disposed.txt", target+" up to "+frozen[1].ID)
	printed := s.Expect(t, 0, command("backup", target, "--keep", "2", "--verify"), "Dropped the point "+frozen[1].ID, "that no point needs", "Point "+frozen[0].ID+" is whole")
	if strings.Contains(printed, "warning") {
		t.Error(printed)
	}
}

func (facts frozenFacts) wantCredentials(t *testing.T, s *harness.Server) {
	nobody := s.Anonymous()
	s.Exec(t, `UPDATE totp_secrets SET last_step = 0`) // this clock may be behind the one that made the fixture
	for _, code := range []string{harness.Code(t, facts.TOTPSecret, 0), facts.RecoveryCode} {
		call(t, nobody, "POST /auth/login", fmt.Sprintf(`{"email":%q,"password":%q,"code":%q}`, facts.Careful.Email, facts.Careful.Password, code))
	}
	says(t, call(t, s.Client(facts.Passkeyed.Email, facts.Passkeyed.Password), "GET /me/passkeys", ""), "Kunci")
	laptop := s.Client(facts.Director.Email, facts.LaptopPassword)
	wantContent(t, laptop, "/Home/released.txt", []byte("belanjawan /Home/released.txt"))
	laptop.DAV(t, "GET", "/Home/plan.txt", "").Want(t, 404)
	says(t, nobody.Do(t, "POST", "/index.php/core/wipe/check", []byte("token="+facts.LostPassword), "Content-Type", "application/x-www-form-urlencoded"), `"wipe":true`)
	application := &harness.Client{URL: s.URL, Token: facts.AppKey}
	says(t, application.Do(t, "GET", "/scim/v2/Users", nil), "HR-7")
	says(t, call(t, application, "GET /groups", ""), "Kewangan", "Bahagian Undang-Undang İ ß")
}

func (facts frozenFacts) wantRecords(t *testing.T, s *harness.Server, dir string) {
	director, chief := s.Client(facts.Director.Email, facts.Director.Password), s.Client(facts.Chief.Email, facts.Chief.Password)
	wantContent(t, director, "/Home/plan.txt", []byte("saved through a temporary file"))
	says(t, director.LookUp(t, "/Home/plan.txt.bak"), "SULIT")
	says(t, director.LookUp(t, "/Home/marked.rtf"), `"marked_as":"SULIT"`)
	chief.DAV(t, "GET", "/Shared/plan.txt", "").Want(t, 403)
	director.DAV(t, "DELETE", "/Home/held.txt", "").Want(t, 423)
	says(t, call(t, director, "GET /governance/due", ""), "due.txt")
	says(t, call(t, s.Admin(), "GET /audit?file_id="+idOf(t, director, "/Home/letter.docx"), ""), "FILE_MOVE", "draft.docx")
	harness.Eventually(t, "the text is found", func() bool {
		return strings.Contains(call(t, director, "GET /search?q=belanjawan", "").Text(), "waiting.txt")
	})

	certificate := filepath.Join(dir, "certificate")
	testenv.Must(t, os.WriteFile(certificate, call(t, chief, "GET /governance/requests/"+facts.Disposal+"/certificate", "").Body, 0o600))
	s.Expect(t, 0, command("records", "verify", certificate, "--public-key", filepath.Join(dir, "checkpoint")))
	says(t, call(t, chief, "GET /governance/requests/"+facts.Disposal, ""), `"backups":{"points":`)
}
