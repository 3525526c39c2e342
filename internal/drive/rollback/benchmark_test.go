package rollback_test

import (
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"

	"simpan/internal/drive/drivetest"
	"simpan/internal/drive/rollback"
	"simpan/internal/testenv"
)

var benchmarkFiles = flag.Int("files", 20_000, "files for BenchmarkMemory, in hundreds")

// BenchmarkMemory gives what a rollback allocates for each file, and the most that it holds at once.
func BenchmarkMemory(b *testing.B) {
	for name, damage := range map[string]func(testing.TB, *drivetest.Office){
		"overwritten":   overwriteAll,
		"moved":         moveAll,
		"deletedFolder": func(b testing.TB, o *drivetest.Office) { o.Do(b, `chief: rm /Home/r/all`) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				o := drivetest.Alone(b)
				fill(b, o, *benchmarkFiles/100, 100)
				then := o.Now(b)
				damage(b, o)
				allocated, held := memoryOf(func() {
					report, err := o.Drive.Rollback.Run(b.Context(), o.Caller("chief"), o.Path(b, "/Home/r"), rollback.Options{To: then})
					if testenv.Must(b, err); len(report.Changes) == 0 || len(report.Skipped) > 0 {
						b.Fatalf("the rollback gave %+v", report.Counts)
					}
				})
				b.ReportMetric(float64(allocated)/float64(*benchmarkFiles), "allocated-B/file")
				b.ReportMetric(float64(held)/float64(*benchmarkFiles), "held-B/file")
			}
		})
	}
}

func fill(t testing.TB, o *drivetest.Office, folders, files int) {
	o.Do(t, `chief: mkdir /Home/r; mkdir /Home/r/elsewhere; mkdir /Home/r/all; mkdir /Home/r/all/0`)
	for i := range files {
		o.Do(t, fmt.Sprintf(`chief: put "/Home/r/all/0/Minutes of meeting %d.docx" good`, i))
	}
	for i := 1; i < folders; i++ {
		o.Do(t, fmt.Sprint(`chief: cp /Home/r/all/0 /Home/r/all/`, i))
	}
	o.Do(t, `chief: put /Home/bad evil`)
}

// journalAll follows a statement that returns each file's new row, and its old_parent, old_name and old_version.
const journalAll = ` INSERT INTO changes (tenant_id, owner_id, user_id, file_id, kind, is_folder, temporary, parent_id, name, level, version_number, size_bytes,
		old_owner_id, old_parent_id, old_name, old_level, old_version_number, old_size_bytes, old_modified_at, old_deleted, created_at)
	SELECT tenant_id, owner_id, owner_id, id, $2, false, false, parent_id, name, classification, version_number, size_bytes,
		owner_id, old_parent, old_name, classification, old_version, size_bytes, modified_at, false, now() FROM changed`

// overwriteAll and moveAll do in one statement what would take a request for each file.
func overwriteAll(t testing.TB, o *drivetest.Office) {
	o.Exec(t, `UPDATE file_versions SET superseded_at = now() WHERE file_id <> $1`, o.File(t, "chief", "/Home/bad").ID)
	o.Exec(t, `WITH changed AS (UPDATE files SET version_id = gen_random_uuid(), version_number = 2, blob_id = (SELECT blob_id FROM files WHERE name = 'bad')
			WHERE name LIKE 'Minutes%' RETURNING *, parent_id AS old_parent, name AS old_name, 1 AS old_version),
		versions AS (INSERT INTO file_versions SELECT version_id, id, blob_id, owner_id, size_bytes, now(), now(), NULL, 2, classification FROM changed),
		usage AS (UPDATE trees SET history_bytes = (SELECT sum(size_bytes) FROM changed) WHERE id = $1)`+journalAll, o.Caller("chief").UserID, "content")
}

func moveAll(t testing.TB, o *drivetest.Office) {
	o.Exec(t, `WITH changed AS (UPDATE files f SET parent_id = $1, name = f.id::text, name_key = f.id::text FROM files was WHERE was.id = f.id AND was.name LIKE 'Minutes%'
		RETURNING f.*, was.parent_id AS old_parent, was.name AS old_name, 1 AS old_version)`+journalAll, o.File(t, "chief", "/Home/r/elsewhere").ID, "moved")
}

// memoryOf has the collector run all the time, since only that tells what is held.
func memoryOf(work func()) (allocated, held uint64) {
	read := func(name string) uint64 {
		sample := []metrics.Sample{{Name: name}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	const live, allocations = "/gc/heap/live:bytes", "/gc/heap/allocs:bytes"
	defer debug.SetGCPercent(debug.SetGCPercent(5))
	runtime.GC()
	runtime.GC() // pools empty in two
	before, allocatedBefore := read(live), read(allocations)
	done, most := make(chan struct{}), make(chan uint64)
	go func() {
		for peak := before; ; peak = max(peak, read(live)) {
			select {
			case <-done:
				most <- peak
				return
			case <-time.After(time.Millisecond):
			}
		}
	}()
	func() {
		defer close(done)
		work()
	}()
	return read(allocations) - allocatedBefore, <-most - before
}
