// Package limits takes the real binary to each limit that the manual, its help or its API's description states, and just
// past it, while the system caps its memory. It runs only when asked:
//
//	scripts/test -race=false ./internal/e2e/limits -v -timeout 1h -cap=512
package limits
