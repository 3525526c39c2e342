// Package memory tells Go's collector of the cap under which the process runs. Left alone, the collector lets the heap
// grow to twice what is in use, and the system ends a process that would have fitted.
package memory

import (
	"math"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// share leaves room for what the runtime does not count: the program, threads' stacks, and gaps in the heap.
const share = 0.7

// HeedCap follows the lower of the control group's cap and the limit on data, unless GOMEMLIMIT is set.
func HeedCap() {
	_, _ = memlimit.Set(memlimit.WithRatio(share), memlimit.WithProvider(lowestCap)) // without a cap, the default stands
}

func lowestCap() (uint64, error) {
	lowest := dataLimit()
	if group, err := memlimit.FromCgroup(); err == nil {
		lowest = min(lowest, group)
	}
	if lowest >= math.MaxInt64 {
		return 0, memlimit.ErrNoLimit
	}
	return lowest, nil
}
