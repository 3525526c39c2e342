package upkeep

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/s3/s3test"
	"simpan/internal/testenv"
)

type listedPoint struct {
	ID        string    `json:"id"`
	CreatedAt time.Time `json:"created_at"`
}

// listed needs neither the database nor a key.
func listed(t testing.TB, s *harness.Server, target string) []listedPoint {
	t.Helper()
	var list struct{ Items []listedPoint }
	printed := s.Expect(t, 0, command("backup", target, "--list", "--json", "--database-url", "postgres://127.0.0.1:1/none", "--data-dir", t.TempDir()))
	testenv.Must(t, json.Unmarshal([]byte(printed), &list))
	return list.Items
}

func TestAScheduledHistoryInABucket(t *testing.T) {
	t.Parallel()
	bucket := s3test.New(t)
	target, service := "s3://"+bucket.Bucket+"/nightly", func(s *harness.Server) {
		s.Setenv("SIMPAN_BACKUP_S3_ENDPOINT", bucket.Endpoint)
		s.Setenv("SIMPAN_BACKUP_S3_ACCESS_KEY", bucket.AccessKey)
		s.Setenv("SIMPAN_BACKUP_S3_SECRET_KEY", bucket.SecretKey)
	}
	s := harness.Start(t, service, harness.WithEnv("SIMPAN_BACKUP_TARGET", target), harness.WithEnv("SIMPAN_BACKUP_KEEP", "3"))
	harness.Eventually(t, "the server has made a backup", func() bool { return s.Count(t, `upkeep_tasks WHERE name = 'scheduled_backup'`) == 1 })
	put(t, s.Admin(), "/Home/memo.txt", []byte("soon purged"))
	memo := idOf(t, s.Admin(), "/Home/memo.txt")
	s.Expect(t, 0, command("backup", target, "--keep", "3"), "The target has 2 points")
	purge(t, s.Admin(), "/Home/memo.txt")
	s.Expect(t, 0, command("backup", target), "No point was dropped", "Backups still hold 1 purged item")

	points := listed(t, s, target)
	if len(points) != 3 || !points[0].CreatedAt.After(points[1].CreatedAt) || !points[1].CreatedAt.After(points[2].CreatedAt) {
		t.Fatalf("the points are %v", points)
	}
	s.Expect(t, 0, command("purged", memo), `"/Home/memo.txt"`, "is still in 1 point; in "+target+" up to "+points[1].ID)
	heir := harness.New(t, service, keyFileOf(s))
	heir.Expect(t, 0, command("backup", target, "--check", "--id", points[1].ID), "is whole")
	heir.Expect(t, 1, command("restore", target, "--id", "20200101-000000-000000"), "holds no point with the id")
	heir.Expect(t, 1, command("restore", target, "--id", ""), "--id is empty")
	heir.Expect(t, 0, command("restore", target, "--id", points[1].ID))
	heir.Start()
	wantContent(t, heir.Admin(), "/Home/memo.txt", []byte("soon purged"))

	s.Expect(t, 1, command("backup", target, "--keep", "0"), "at least 1")
	s.Expect(t, 1, command("backup", filepath.Join(t.TempDir(), "typo"), "--list"), "holds no finished backup")
	s.Expect(t, 0, command("backup", target, "--keep", "2"), "Dropped the point "+points[1].ID, "The purged file "+memo+" has left the last backup")
	s.Expect(t, 0, command("purged", memo), "left the last backup at")

	// The age is that of the newest point that lacks nothing.
	s.Exec(t, `UPDATE backup_points SET created_at = created_at - interval '100 hours' WHERE created_at <= $1`, points[0].CreatedAt)
	s.Exec(t, `UPDATE backup_points SET problems = 1 WHERE created_at > $1`, points[0].CreatedAt)
	age := regexp.MustCompile(`(?m)^simpan_backup_age_seconds (\S+)$`).FindStringSubmatch(metricsOf(t, s))
	if seconds, _ := strconv.ParseFloat(age[1], 64); int(seconds/3600) != 100 {
		t.Errorf("the age is %s", age[1])
	}
}
