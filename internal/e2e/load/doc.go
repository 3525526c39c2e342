// Package load holds the benchmarks of growth, memory and concurrency. Each runs the real binary on loopback,
// does a fixed amount of work, and reports its own figures:
//
//	scripts/test -race=false -run '^$' -bench . -benchtime 1x ./internal/e2e/load
package load
