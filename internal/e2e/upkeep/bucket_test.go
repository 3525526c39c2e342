package upkeep

import (
	"net/http"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"simpan/internal/e2e/harness"
	"simpan/internal/s3/s3test"
	"simpan/internal/storage"
	"simpan/internal/testenv"
)

func TestABucketThatArchivesAndKeepsVersions(t *testing.T) {
	t.Parallel()
	var archived sync.Map
	cfg := s3test.Through(t, s3test.New(t), func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if _, is := archived.Load(path.Base(r.URL.Path)); is && r.Method == http.MethodGet {
			s3test.Refuse(w, r, http.StatusForbidden, "InvalidObjectState")
		} else if r.URL.Query().Has("uploads") {
			s3test.Refuse(w, r, http.StatusForbidden, "AccessDenied")
		} else {
			server.ServeHTTP(w, r)
		}
	})
	testenv.Must(t, s3test.Connect(t, cfg, "").CreateLocked(t.Context()))
	s := harness.Start(t, harness.WithEnv("SIMPAN_S3_ENDPOINT", cfg.Endpoint), harness.WithEnv("SIMPAN_S3_BUCKET", cfg.Bucket),
		harness.WithEnv("SIMPAN_S3_ACCESS_KEY", cfg.AccessKey), harness.WithEnv("SIMPAN_S3_SECRET_KEY", cfg.SecretKey),
		harness.WithEnv("TMPDIR", filepath.Join(t.TempDir(), "absent")))
	admin, pool := s.Admin(), s.Pool()
	if !strings.Contains(s.Log(), "absent is unusable") {
		t.Error("the start did not report the temporary directory")
	}
	for _, name := range []string{"cold.bin", "hidden.bin", "purged.bin"} {
		put(t, admin, "/Home/"+name, content(name, 200<<10))
	}

	archived.Store(objectOf(t, pool, "cold.bin"), true)
	if answer := admin.Do(t, "GET", "/dav/Home/cold.bin", nil).Want(t, 500); !strings.Contains(string(answer.Body), "archive storage") {
		t.Errorf("the download said %s", answer.Body)
	}
	s.Expect(t, 2, command("fsck", "--deep"), "/Home/cold.bin", "is archived", "found 1 problem")
	s.Expect(t, 2, command("backup", "s3://"+cfg.Bucket+"/backup"), "/Home/cold.bin", "is archived", "all else is saved", "may not list or abort")
	archived.Clear()

	// After point-in-time recovery the database names objects that had been removed since.
	testenv.Must(t, s3test.Connect(t, cfg, deploymentOf(t, pool)).Remove(t.Context(), storage.ObjectPath(objectOf(t, pool, "hidden.bin"))))
	purge(t, admin, "/Home/purged.bin")
	s.Expect(t, 0, command("collect", "--grace", "0s"), "Removed 1 object", "Freed 0 B. The bucket keeps 200 KiB", "SIMPAN_S3_KEEP_REMOVED_DAYS")
	s.Expect(t, 0, command("collect", "--s3-keep-removed-days", "0"), "Freed 200 KiB.")
	s.Expect(t, 0, command("fsck", "--repair"), "/Home/hidden.bin", "Repaired 1 problem", "No damage.")
	wantContent(t, admin, "/Home/hidden.bin", content("hidden.bin", 200<<10))
}
