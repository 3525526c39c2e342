package stats_test

import (
	"flag"
	"testing"

	"simpan/internal/audit"
	"simpan/internal/stats"
	"simpan/internal/testenv"
	"simpan/policy"
)

var files = flag.Int("files", 20000, "files that the benchmark sums up, a hundred in a folder")

func BenchmarkRead(b *testing.B) {
	tenant := testenv.NewTenant(b)
	reader := tenant.User(b, "admin@example.org", 4, policy.StatsRead)
	_, err := tenant.Pool.Exec(b.Context(), `
		WITH folder AS (
			INSERT INTO files (id, tenant_id, owner_id, parent_id, is_folder, name, name_key, classification)
			SELECT gen_random_uuid(), $1, $2, $2, true, i, i, 1 FROM generate_series(1, $3::int / 100) i RETURNING id
		)
		INSERT INTO files (id, tenant_id, owner_id, parent_id, is_folder, name, name_key, classification, version_id, version_number, size_bytes)
		SELECT gen_random_uuid(), $1, $2, folder.id, false, i, i, 1 + i % 4, folder.id, 1, i FROM folder, generate_series(1, 100) i`,
		tenant.ID, reader.UserID, *files)
	testenv.Must(b, err)
	_, err = tenant.Pool.Exec(b.Context(), "ANALYZE files")
	testenv.Must(b, err)
	recorder := audit.NewRecorder(tenant.Pool)
	for b.Loop() {
		all, err := stats.New(tenant.Pool, recorder).Read(b.Context(), reader, 30) // a new service has kept no count
		if err != nil || all.Storage[0].Files != int64(*files/4) {
			b.Fatalf("read %+v (%v)", all.Storage, err)
		}
	}
}
