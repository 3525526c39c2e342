package web

import (
	"math"
	"testing"

	"simpan/policy"
)

func TestOnlyLocalPathsAreFollowed(t *testing.T) {
	t.Parallel()
	for _, to := range []string{"", "files", "https://other.test/", "//other.test", `/\other.test`, `/a/../\other.test`, "/\t/other.test", "javascript:1"} {
		if got := LocalPath(to, "/fallback"); got != "/fallback" {
			t.Errorf("%q is followed", to)
		}
	}
	if to := "/files?path=/Home/a+b"; LocalPath(to, "/") != to {
		t.Errorf("%q is not followed", to)
	}
}

func TestEveryLevelHasAColour(t *testing.T) {
	t.Parallel()
	for level, want := range map[policy.Level]string{4: "tone-4", 5: "tone-5", math.MaxInt16: "tone-7"} {
		if got := labelAt("", level).Tone; got != want {
			t.Errorf("level %d has %s, want %s", level, got, want)
		}
	}
}
