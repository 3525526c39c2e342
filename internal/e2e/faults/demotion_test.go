//go:build linux

package faults

import (
	"net/http"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

func TestNoConnectionStaysOnAServerThatTakesNoWrites(t *testing.T) {
	t.Parallel()
	first := harness.StartPostgres(t)
	server := harness.New(t, harness.WithEnv("SIMPAN_DATABASE_URL", first.URL()))
	name := server.Intercept("SIMPAN_DATABASE_URL")
	server.Start()
	admin, second := server.Admin(), first.Standby()
	put := func() int { return admin.Do(t, "PUT", "/dav/Home/a.txt", []byte("text")).Status }
	await := func(what string, status int) {
		t.Helper()
		harness.Eventually(t, what, func() bool { return admin.Do(t, "GET", "/readyz", nil).Status == status })
	}
	awaitWrites := func() {
		t.Helper()
		await("the node is ready", http.StatusOK)
		harness.Eventually(t, "an upload succeeds", func() bool { return put() < http.StatusMultipleChoices })
	}

	name.LeadTo(second.Address)
	name.Reset()
	name.Mend()
	if status := put(); status != http.StatusServiceUnavailable {
		t.Errorf("an upload to a standby gave %d", status)
	}
	await("a node on a standby is not ready", http.StatusServiceUnavailable)
	name.LeadTo(first.Address)
	awaitWrites()

	// A primary that is demoted without a restart keeps its connections.
	for _, statement := range []string{`ALTER SYSTEM SET default_transaction_read_only = on`, `SELECT pg_reload_conf()`} {
		testenv.Must(t, first.Exec(statement))
	}
	await("a node on a demoted primary is not ready", http.StatusServiceUnavailable)
	second.Promote()
	name.LeadTo(second.Address)
	awaitWrites()
}
