// Package testenv gives tests a real database of their own.
package testenv

import (
	"os"
	"testing"
)

// Need skips a test that lacks something of its machine, such as a program. In CI it fails the test.
func Need(t testing.TB, what string, isThere bool) {
	t.Helper()
	if isThere {
		return
	}
	end := t.Skipf
	if InCI() {
		end = t.Fatalf
	}
	end("%s is not available; run scripts/test", what)
}

// InCI reports whether every test must run in full.
func InCI() bool { return os.Getenv("CI") != "" }

// Variable returns one of the variables that scripts/test sets, which the test needs.
func Variable(t testing.TB, name string) string {
	t.Helper()
	value := os.Getenv(name)
	Need(t, name, value != "")
	return value
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
