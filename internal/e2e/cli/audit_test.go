package cli

import (
	"bytes"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"simpan/internal/testenv"
)

// A nightly check must be able to tell tampering from a check that could not run.
func (w *world) auditDamageHasOwnStatus(t *testing.T) {
	director, dir := w.newUser(t, "audit-status@example.org", "director"), t.TempDir()
	checkpoint, export := filepath.Join(dir, "checkpoint.json"), filepath.Join(dir, "audit.jsonl")
	run := func(url string, code int, arguments ...string) string {
		t.Helper()
		return expect(t, w.command(t, url, director, append([]string{"audit"}, arguments...)...), code)
	}
	testenv.Must(t, os.WriteFile(checkpoint, []byte(run(w.server.URL, 0, "checkpoint")), 0o600))
	run(w.server.URL, 1, "verify", export, "--checkpoint", checkpoint)
	run(w.server.URL, 0, "export", "-o", export)
	run(w.server.URL, 0, "verify", export, "--checkpoint", checkpoint)

	lines, err := os.ReadFile(export)
	testenv.Must(t, err)
	testenv.Must(t, os.WriteFile(export, bytes.Replace(lines, []byte("AUTH_LOGIN"), []byte("AUTH_LOGOUT"), 1), 0o600))
	run(w.server.URL, 2, "verify", export, "--checkpoint", checkpoint)

	run(w.proxy(t, func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, `{"ok": false, "first_bad": 7, "problem": "altered", "message": "entry 7 was altered"}`)
	}), 2, "check")
}
