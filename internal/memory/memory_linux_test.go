package memory

import (
	"runtime/debug"
	"testing"

	"golang.org/x/sys/unix"

	"simpan/internal/testenv"
)

func TestTheCollectorStaysBelowTheLimitOnData(t *testing.T) {
	var limit unix.Rlimit
	testenv.Must(t, unix.Getrlimit(unix.RLIMIT_DATA, &limit))
	limit.Cur = min(limit.Cur, 1<<46) // room for the race detector's shadow memory
	testenv.Must(t, unix.Setrlimit(unix.RLIMIT_DATA, &limit))
	t.Setenv("GOMEMLIMIT", "")
	HeedCap()
	if got := uint64(debug.SetMemoryLimit(-1)); got >= limit.Cur || dataLimit() != limit.Cur {
		t.Errorf("under a limit of %d, read as %d, the collector has %d", limit.Cur, dataLimit(), got)
	}
}
