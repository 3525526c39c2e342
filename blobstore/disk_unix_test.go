//go:build unix

package blobstore

import (
	"os"
	"os/exec"
	"syscall"
	"testing"
)

// A limit on file size makes the kernel refuse writes as a full disk does.
// It binds a whole process, so the test runs itself in another.
func TestDiskThatRefusesWrites(t *testing.T) {
	const inChild = "BLOBSTORE_TEST_LIMIT_FILE_SIZE"
	if os.Getenv(inChild) == "" {
		t.Parallel()
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), inChild+"=1")
		if output, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return
	}
	store := directoryPlace(t)("a")
	var original syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &original))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1000, Max: original.Max}))
	for _, size := range []int{2000, maxPackedBlob + 1, twoParts} {
		_, err := tryPut(t.Context(), store, content(size))
		wantError(t, err, ErrFull)
		wantNothingStored(t, store)
	}
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &original))
	wantContent(t, store, put(t, store, content(2000)), content(2000))
}
