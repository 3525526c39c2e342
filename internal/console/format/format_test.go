package format

import (
	"math"
	"testing"
)

func TestFormatting(t *testing.T) {
	t.Parallel()
	for _, c := range [][2]string{
		{Size(1023), "1023 B"}, {Size(1536), "1.5 KiB"}, {Size(1<<20 - 1), "1 MiB"}, {Size(math.MaxInt64), "8 EiB"},
		{Count(999), "999"}, {Count(1234567), "1,234,567"},
		{Initials("Aminah binti Yusof"), "AY"}, {Initials("<b>"), "B"}, {Initials("123"), ""},
		{Sentence("no such page"), "No such page."}, {Sentence("a.txt is locked"), "a.txt is locked."},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
