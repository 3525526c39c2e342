package console

import (
	"math"
	"testing"
)

func TestOnlyLocalPathsAreFollowed(t *testing.T) {
	t.Parallel()
	for _, to := range []string{"", "files", "https://other.test/", "//other.test", `/\other.test`, `/a/../\other.test`, "/\t/other.test", "javascript:1"} {
		if got := localPath(to, "/fallback"); got != "/fallback" {
			t.Errorf("%q is followed", to)
		}
	}
	if to := "/files?path=/Home/a+b"; localPath(to, "/") != to {
		t.Errorf("%q is not followed", to)
	}
}

func TestFormatting(t *testing.T) {
	t.Parallel()
	for _, c := range [][2]string{
		{shellWord("user=a@b.test"), "user=a@b.test"}, {shellWord("user=o'neil$x@b.test"), `'user=o'\''neil$x@b.test'`},
		{folderURL("/Home/a&b #1"), "/files?path=/Home/a%26b+%231"},
		{labelAt("", 4).Tone, "tone-4"}, {labelAt("", 5).Tone, "tone-5"}, {labelAt("", math.MaxInt16).Tone, "tone-7"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
