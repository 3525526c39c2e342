package codepage_test

import (
	"testing"

	"golang.org/x/text/encoding/charmap"

	"simpan/internal/codepage"
)

func FuzzDoubt(f *testing.F) {
	for _, text := range []string{"Jos\xe9 O\x92Neil", "\x93Dato\x92\x94 \x96 \xa35", "\xc4\xea\xb6\xc8", "Dvo\xf8\xe1k"} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, saved []byte) {
		text, _ := charmap.Windows1252.NewDecoder().String(string(saved))
		if at := codepage.Doubt(text); at != -1 && text[at] < 0xc0 {
			t.Errorf("the doubt about %+q is at %d, where no character beyond ASCII begins", text, at)
		}
	})
}
