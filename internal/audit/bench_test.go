package audit_test

import (
	"flag"
	"io"
	"runtime"
	"testing"
	"time"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/audit/proof"
	"simpan/internal/page"
	"simpan/internal/testenv"
)

var benchEntries = flag.Int("entries", 1_000_000, "entries in the benchmark's log")

func BenchmarkLargeLog(b *testing.B) {
	f := newFixture(b)
	f.fill(*benchEntries)
	f.exec(`ANALYZE audit_logs`)
	start := time.Now()
	f.seal()
	sealing := time.Since(start)
	check := func(b *testing.B, v proof.Verification, err error) {
		if err != nil || !v.OK || v.Entries < int64(*benchEntries) {
			b.Fatalf("got %+v, %v", v, err)
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.HeapSys)/(1<<20), "peak-heap-MiB")
	}
	b.Run("verify", func(b *testing.B) {
		for b.Loop() {
			v, err := f.log.Verify(b.Context(), f.chief)
			check(b, v, err)
		}
		b.ReportMetric(sealing.Seconds(), "s-to-seal")
	})
	b.Run("export and verify offline", func(b *testing.B) {
		for b.Loop() {
			export, err := f.log.Export(b.Context(), f.chief, audit.Filter{}, "")
			testenv.Must(b, err)
			r, w := io.Pipe()
			go func() { w.CloseWithError(export.Stream(b.Context(), w)) }()
			_, v, err := proof.VerifyExport(r, f.log.PublicKey())
			check(b, v, err)
		}
	})
	for name, filter := range map[string]audit.Filter{
		"all": {}, "file": {FileID: uuid.NewString()}, "user": {UserID: f.director.UserID.String()},
		"action": {Action: "FILE_MOVE"}, "outcome": {Outcome: "DENIED"}, "to": {To: start.Add(-10 * time.Minute).Format(time.RFC3339)},
	} {
		b.Run("list "+name, func(b *testing.B) {
			for b.Loop() {
				_, err := f.log.List(b.Context(), f.director, filter, page.Request{})
				testenv.Must(b, err)
			}
		})
	}
}
