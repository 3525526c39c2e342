package startup

import (
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

func TestOnlyAPoolerOfSessionsIsAccepted(t *testing.T) {
	t.Parallel()
	through := harness.StartPgBouncer(t, testenv.MigratedURL(t))
	s := harness.Start(t, harness.WithEnv("SIMPAN_DATABASE_URL", through("session")))
	s.Admin().Do(t, "PUT", "/dav/Home/a.txt", []byte("text")).Want(t, 201)
	s.Stop()
	for mode, command := range map[string]string{"transaction": "serve", "statement": "fsck"} {
		s.Setenv("SIMPAN_DATABASE_URL", through(mode))
		s.Expect(t, 1, []string{command}, "in transaction or statement mode", "pool_mode = session")
	}
}
