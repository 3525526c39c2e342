//go:build linux

package startup

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"simpan/internal/doctor"
	"simpan/internal/e2e/harness"
	"simpan/internal/finding"
	"simpan/internal/notify/mail/mailtest"
	"simpan/internal/tenancy/keys"
)

// examine runs the doctor, and checks which subjects fail and that some others pass.
func examine(t *testing.T, s *harness.Server, failing string, passing ...string) (printed string) {
	t.Helper()
	command := s.Command("doctor", "--json", "--upload-size", "1MiB", "--timeout", "2m")
	output, _ := command.Output()
	var report doctor.Report
	if err := json.Unmarshal(output, &report); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	var failed []string
	for _, f := range report.Items {
		switch f.Status {
		case finding.StatusFailure:
			failed = append(failed, f.Subject)
		case finding.StatusOK:
			passing = slices.DeleteFunc(passing, func(subject string) bool { return subject == f.Subject })
		}
	}
	// The tests' PostgreSQL runs without fsync.
	code, wantCode := command.ProcessState.ExitCode(), 2*min(len(failed), 1)
	failed = slices.DeleteFunc(failed, func(subject string) bool { return subject == "database.fsync" })
	if strings.Join(failed, " ") != failing || len(passing) > 0 || code != wantCode {
		t.Errorf("status %d; want %q to fail and %v to pass:\n%s", code, failing, passing, output)
	}
	return string(output)
}

func TestDoctor(t *testing.T) {
	t.Parallel()
	mail, address := (&mailtest.Server{Password: "mail-secret"}).Start(t), harness.FreeAddress(t)
	s := harness.New(t, harness.WithEnv("SIMPAN_LISTEN", address), harness.WithEnv("SIMPAN_PUBLIC_URL", "http://"+address),
		harness.WithEnv("SIMPAN_SMTP_URL", "smtp://drive:mail-secret@"+mail.Address), harness.WithEnv("SIMPAN_MAIL_FROM", "drive@example.org"))

	examine(t, s, "", "database.connection", "master_key", "temporary_directory", "mail.sender", "proxy.size")
	if _, err := os.Stat(s.DataDir); !errors.Is(err, fs.ErrNotExist) || s.Count(t, "pg_tables WHERE schemaname = 'public'") > 0 {
		t.Errorf("the doctor made an installation: %v", err)
	}

	s.Start()
	s.Admin().DAV(t, "PUT", "/Home/a.txt", "text").Want(t, 201)
	examine(t, s, "", "database.migrations", "master_key", "storage.content", "mail.outbox", "listen", "proxy.size")
	if refused := s.Count(t, "audit_logs WHERE outcome <> 'SUCCESS'"); refused > 0 || len(mail.Received()) > 0 {
		t.Errorf("the doctor left %d refusals in the audit log, and sent %d mails", refused, len(mail.Received()))
	}

	wrongKey := keys.GenerateMaster()
	wrong := s.Peer(harness.WithDataDir(t.TempDir()), harness.WithEnv("SIMPAN_MASTER_KEY", wrongKey), harness.WithEnv("SIMPAN_STALL_TIMEOUT", "soon"),
		harness.WithEnv("TMPDIR", filepath.Join(t.TempDir(), "absent")), harness.WithEnv("SIMPAN_SMTP_URL", "smtp://drive:wrong-secret@"+mail.Address))
	printed := examine(t, wrong, "settings master_key temporary_directory storage.content mail.server", "database.connection")
	if strings.Contains(printed, wrongKey) || strings.Contains(printed, "wrong-secret") {
		t.Errorf("a secret is printed:\n%s", printed)
	}
}

func TestDoctorWithoutSettings(t *testing.T) {
	t.Parallel()
	s := harness.New(t, harness.WithPrivateDatabase())
	examine(t, s, "", "database.connection", "data_directory", "master_key")
	if _, err := os.Stat(s.DataDir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the doctor made a data directory: %v", err)
	}
	s.Setenv("SIMPAN_SMPT_URL", "misspelt")
	s.Expect(t, 2, []string{"doctor", "--strict"}, "WARNING", "SIMPAN_SMPT_URL")
}
