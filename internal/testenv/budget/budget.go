// Package budget bounds the work that a parser may do on a fuzzer's input.
package budget

import (
	"runtime/metrics"
	"testing"
)

// Allocations, freed or not, stand for both memory and time, and do not depend on the machine. A loop
// that allocates nothing is left to the fuzzer, which gives up on an input after ten seconds.
const fixed, perByte = 64 << 20, 4 << 10

// Within fails the test if parse allocates out of all proportion to an input of this size.
func Within(t *testing.T, size int, parse func()) {
	t.Helper()
	before := allocated()
	parse()
	if used := allocated() - before; used > fixed+perByte*uint64(size) {
		t.Errorf("an input of %d bytes took %d MiB", size, used>>20)
	}
}

func allocated() uint64 {
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64()
}
