package volatile

import (
	"math/rand/v2"
	"os/exec"
	"testing"
)

func TestACutLeavesOnlyWhatWasSynced(t *testing.T) {
	disk := Mount(t, func(path string, _ func(*rand.Rand)) Effect {
		return map[string]Effect{"journalled/file": WithName, "ignored": Ignored}[path]
	})
	const script = `cd "$0"
		mkdir journalled unnamed
		for name in kept emptied ignored changed shortened renamed removed journalled/file unnamed/file; do printf before >$name; done
		sync kept ignored changed shortened renamed removed journalled/file unnamed/file .
		printf after >>changed; truncate -s 2 shortened; sync shortened
		mv renamed moved; rm removed; printf after >new; sync new`
	if printed, err := exec.Command("sh", "-ec", script, disk.Dir).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, printed)
	}
	disk.Cut(nil, func() {})
	disk.PowerOn()
	for path, want := range map[string]string{
		"kept": "before", "emptied": "", "ignored": "", "changed": "before", "shortened": "be",
		"renamed": "before", "removed": "before", "journalled/file": "before",
	} {
		if got, err := exec.Command("cat", disk.Dir+"/"+path).Output(); err != nil || string(got) != want {
			t.Errorf("%s: got %q and %v, want %q", path, got, err, want)
		}
	}
	for _, path := range []string{"moved", "new", "unnamed/file"} {
		if disk.Read(path) != nil {
			t.Errorf("%s has survived", path)
		}
	}
}
