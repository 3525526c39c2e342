package upkeep

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

const frozenDir = "testdata/frozen"

// frozenFacts is what a fixture keeps beside its backup. The key protects nothing else.
type frozenFacts struct {
	MasterKey       string `json:"master_key"`
	OfficerEmail    string `json:"officer_email"`
	OfficerPassword string `json:"officer_password"`
	// Checkpoint is the audit log's, as the API gave it.
	Checkpoint json.RawMessage `json:"checkpoint"`

	// The first fixture has none of the rest.
	Director  login `json:"director"`
	Chief     login `json:"chief"`
	Passkeyed login `json:"passkeyed"`
	// Careful has an authenticator app.
	Careful      login  `json:"careful"`
	TOTPSecret   string `json:"totp_secret"`
	RecoveryCode string `json:"recovery_code"`
	// These two are app passwords of the director's devices.
	LaptopPassword string `json:"laptop_password"`
	LostPassword   string `json:"lost_password"`
	AppKey         string `json:"app_key"`
	Disposal       string `json:"disposal"`
	// Rows is what each table had after a restore by the release that made the fixture.
	Rows map[string]int `json:"rows"`
}

type login struct {
	Email    string `json:"email"`
	Password string `json:"password"`
}

// The fixtures are backups by released versions, so they hold the schema, the blob format, the wrapping
// of keys, password hashes and audit seals. Never remake one: add one for each release, with
//
//	scripts/test ./internal/e2e/upkeep -run Frozen -freeze=NAME
func TestFrozenInstallationsStillOpen(t *testing.T) {
	t.Parallel()
	if *freeze != "" {
		makeFixture(t, filepath.Join(frozenDir, *freeze))
	}
	fixtures, _ := filepath.Glob(filepath.Join(frozenDir, "*", "facts.json"))
	if len(fixtures) < 2 {
		t.Fatalf("a fixture is missing; there are only %v", fixtures)
	}
	for _, path := range fixtures {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			var facts frozenFacts
			text, err := os.ReadFile(path)
			testenv.Must(t, err)
			testenv.Must(t, json.Unmarshal(text, &facts))
			dir := t.TempDir()
			testenv.Must(t, os.CopyFS(dir, os.DirFS(filepath.Dir(path))))
			testenv.Must(t, os.WriteFile(filepath.Join(dir, "checkpoint"), facts.Checkpoint, 0o600))

			s := harness.New(t, harness.WithEnv("SIMPAN_MASTER_KEY", facts.MasterKey))
			if printed := s.Expect(t, 0, command("restore", filepath.Join(dir, "backup"))); strings.Contains(printed, "Left out") {
				t.Error(printed)
			}
			facts.wantRows(t, s)
			// The trash of an old fixture is past its time, and would be pruned as the server starts.
			exec(t, s.Pool(), `UPDATE files SET deleted_at = now() WHERE deleted_at IS NOT NULL`)
			s.Start()
			wantFurnished(t, s, s.Client(facts.OfficerEmail, facts.OfficerPassword))
			put(t, s.Admin(), "/Home/papers/minutes.docx", []byte("a version of today"))
			if held := value[string](t, s.Pool(), `SELECT string_agg(name, ' ' ORDER BY level) FROM custom_roles r
				JOIN role_implicit_permissions p ON p.role_id = r.id WHERE permission = 'governance:hold'`); held != "director chief" {
				t.Errorf("governance:hold is held by %q", held)
			}
			if facts.Rows != nil {
				facts.wantFeatures(t, s, dir)
			}
			s.WantSound(t)
			s.Expect(t, 0, command("audit", "verify", "--checkpoint", filepath.Join(dir, "checkpoint")), ": OK: ")
		})
	}
}
