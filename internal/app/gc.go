package app

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// garbageAllowance is how much garbage may gather between two collections of a small heap.
const garbageAllowance = 32 << 20

// paceCollector adjusts the garbage collector after each cycle, unless GOGC is
// set. No fixed percentage fits: the default collects an idle server's few
// megabytes hundreds of times a second under load, and a higher one multiplies
// the buffers of large transfers.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	var adjust func(struct{})
	adjust = func(struct{}) {
		metrics.Read(live)
		debug.SetGCPercent(collectorPercent(live[0].Value.Uint64()))
		// An object that is garbage at once, and too large to share an allocation.
		runtime.AddCleanup(new([64]byte), adjust, struct{}{})
	}
	adjust(struct{}{})
}

func collectorPercent(liveBytes uint64) int {
	return int(min(max(100*garbageAllowance/max(liveBytes, 1), 40), 800))
}
