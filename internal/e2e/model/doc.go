// Package model has four users take random steps on two nodes of the real binary, alone and at once, and holds it to its promises.
//
// The test does not predict answers. It records the state after every commit, pairs each commit with
// the requests that made it, and checks what must be true whatever the drive's rules are.
// The files do_*_test.go take the steps, and check_*_test.go judge them. Some steps are races, in
// race*_test.go, in which each request is decided before the others commit, unless a lock keeps it waiting.
//
//	go test ./internal/e2e/model -v -seed=0 -rounds=100 -steps=200 -races=50 -etags
//
// A second test, in invent*_test.go, invents saves in process. It keeps a ledger of what the rules
// for saves promise of each file, and holds the drive to that after every step.
//
//	go test ./internal/e2e/model -run Invented -seed=0 -scenes=1000
package model
