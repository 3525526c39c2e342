package sync

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
	"simpan/internal/testenv"
)

const filesPerFolder = 100

var manyFiles = flag.Int("files", 3000, "files in the larger drive of BenchmarkIdleSync")

func timed(work func()) float64 {
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

// BenchmarkFirstSync sends and fetches 10,000 files of 4 KiB, with nextcloudcmd and with rclone. Each has six requests under way.
// Put a recent rclone first on PATH: 1.60 cannot be kept from pausing 10 ms before each request.
func BenchmarkFirstSync(b *testing.B) {
	const files = 10_000
	server := harness.Start(b, harness.WithPrivateDatabase(), harness.WithEnv("SIMPAN_LOG_LEVEL", "warn"))
	user, other := server.NewUser(b, "staff"), server.NewUser(b, "staff")
	first, second := newLaptop(b, user, appPassword{}), newLaptop(b, user, appPassword{})
	first.sync()
	for i := range files {
		first.write(fmt.Sprintf("Home/%d/%d.txt", i/filesPerFolder, i), fmt.Sprintf("%4096d", i))
	}
	obscured, err := exec.Command(harness.Tool(b, "rclone"), "obscure", "--config=", other.Password).Output()
	testenv.Must(b, err)
	rclone := func(from, to string) {
		command := exec.CommandContext(b.Context(), harness.Tool(b, "rclone"), "copy", "--config=", "--transfers=6", from, to)
		command.Env = []string{"RCLONE_WEBDAV_URL=" + server.URL + "/remote.php/dav/files/" + other.Email, "RCLONE_WEBDAV_VENDOR=nextcloud",
			"RCLONE_WEBDAV_PACER_MIN_SLEEP=0", "RCLONE_WEBDAV_NEXTCLOUD_CHUNK_SIZE=0",
			"RCLONE_WEBDAV_USER=" + other.Email, "RCLONE_WEBDAV_PASS=" + strings.TrimSpace(string(obscured))}
		if printed, err := command.CombinedOutput(); err != nil {
			b.Fatalf("rclone: %v\n%s", err, printed)
		}
	}
	fetched := &laptop{t: b, dir: b.TempDir()}
	up, down := timed(func() { first.sync() }), timed(func() { second.sync() })
	rcloneUp, rcloneDown := timed(func() { rclone(filepath.Join(first.dir, "Home"), ":webdav:") }), timed(func() { rclone(":webdav:", filepath.Join(fetched.dir, "Home")) })
	second.wantFiles(first.files())
	fetched.wantFiles(first.files())
	b.ReportMetric(up, "s-up")
	b.ReportMetric(down, "s-down")
	b.ReportMetric(up/rcloneUp, "x-rclone-up")
	b.ReportMetric(down/rcloneDown, "x-rclone-down")
}

// BenchmarkIdleSync counts the requests of a sync with nothing to do. The laptop starts with the files, to spare their download.
func BenchmarkIdleSync(b *testing.B) {
	server := harness.Start(b)
	for _, files := range []int{100, *manyFiles} {
		user, then := server.NewUser(b, "staff"), time.Unix(1_700_000_000, 0)
		l := newLaptop(b, user, appPassword{})
		user.DAV(b, "MKCOL", "/Home/0", "").Want(b, 201)
		for i := range files {
			path := fmt.Sprintf("Home/%d/%d.txt", i/filesPerFolder, i%filesPerFolder)
			l.write(path, "text")
			testenv.Must(b, os.Chtimes(filepath.Join(l.dir, path), then, then))
			if i < filesPerFolder {
				user.DAV(b, "PUT", "/"+path, "text", "X-OC-Mtime", strconv.FormatInt(then.Unix(), 10)).Want(b, 201)
			} else if i%filesPerFolder == 0 {
				user.DAV(b, "COPY", "/Home/0", "", "Destination", "/dav/"+filepath.Dir(path)).Want(b, 201)
			}
		}
		l.sync()
		requests := func() int { return strings.Count(server.Log(), "mirall/") }
		before := requests()
		b.ReportMetric(timed(func() { l.sync() }), fmt.Sprint("s-of-", files))
		b.ReportMetric(float64(requests()-before), fmt.Sprint("requests-of-", files))
	}
}
