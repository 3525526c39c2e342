//go:build !linux

package memory

import "math"

// dataLimit bounds the heap only on Linux.
func dataLimit() uint64 { return math.MaxUint64 }
