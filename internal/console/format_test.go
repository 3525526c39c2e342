package console

import (
	"math"
	"net/url"
	"testing"
	"time"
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
		{size(1023), "1023 B"}, {size(1536), "1.5 KiB"}, {size(1<<20 - 1), "1 MiB"}, {size(math.MaxInt64), "8 EiB"},
		{count(999), "999"}, {count(1234567), "1,234,567"},
		{initials("Aminah binti Yusof"), "AY"}, {initials("<b>"), "B"}, {initials("123"), ""},
		{sentence("no such page"), "No such page."}, {sentence("a.txt is locked"), "a.txt is locked."},
		{shellWord("user=a@b.test"), "user=a@b.test"}, {shellWord("user=o'neil$x@b.test"), `'user=o'\''neil$x@b.test'`},
		{folderURL("/Home/a&b #1"), "/files?path=/Home/a%26b+%231"},
		{labelAt("", 4).Tone, "tone-4"}, {labelAt("", 5).Tone, "tone-5"}, {labelAt("", math.MaxInt16).Tone, "tone-7"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestQuotaSurvivesItsForm(t *testing.T) {
	t.Parallel()
	for _, bytes := range []int64{0, 1, 1000, 100 << 30, 1<<50 + 1} {
		in := input{values: url.Values{"quota": {inGibibytes(bytes)}}}
		if got := in.gibibytes("quota"); got == nil || *got != bytes {
			t.Errorf("%d bytes, shown as %s, are not read back: %v", bytes, inGibibytes(bytes), in.err)
		}
	}
	for _, text := range []string{"-1", "NaN", "Inf", "1e30", "ten"} {
		if in := (input{values: url.Values{"quota": {text}}}); in.gibibytes("quota") != nil || in.err == nil {
			t.Errorf("%q is taken for a quota", text)
		}
	}
}

func TestMomentsAreReadInTheBrowsersZone(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"2030-01-02": "2030-01-02T15:59:59Z", "2030-01-02T03:04": "2030-01-01T19:04:00Z", "2030-01-02T08:04:05.25": "2030-01-02T00:04:05.25Z",
	} {
		in := input{values: url.Values{"at": {text}, "at_zone": {"480"}}}
		if got := in.moment("at"); got == nil || got.UTC().Format(time.RFC3339Nano) != want {
			t.Errorf("%s is read as %v, want %s", text, got, want)
		}
	}
}
