package drive

import (
	"slices"
	"testing"

	"golang.org/x/text/unicode/norm"
)

// Keys are stored, so these must hold for ever.
func TestNameKey(t *testing.T) {
	for name, want := range map[string]string{
		"Report.DOCX": "report.docx", "E\u0301": "\u00e9", "\u00c9": "\u00e9", "\u212a": "k", "ΟΔΟΣ": "οδοσ", "οδος": "οδοσ",
		"Straße": "straße", "\u0131": "\u0131", "机密": "机密", "\u1100\u1161": "\uac00",
	} {
		if got := nameKey(name); got != want {
			t.Errorf("%+q has the key %+q, want %+q", name, got, want)
		}
	}
}

// A name is found under either Unicode form, and under the suffix that a virtual folder may give it.
func FuzzNames(f *testing.F) {
	for _, name := range []string{"a.txt", "e\u0301", "a (1).tar.gz", ".profile", "a.b)", "a. (b", "..", "a/b", "\xff", "\u0130", "trailing."} {
		f.Add(name, false)
	}
	f.Add("folder.d", true)
	f.Fuzz(func(t *testing.T, name string, isFolder bool) {
		clean, err := cleanName(name)
		if err != nil {
			return
		}
		key := nameKey(clean)
		if nameKey(norm.NFD.String(name)) != key || nameKey(name) != key {
			t.Errorf("the forms of %+q have different keys", name)
		}
		if shown := withSuffix(&node{name: clean, isFolder: isFolder}, "Team (north)"); !slices.Contains(candidateKeys(shown), key) {
			t.Errorf("%+q does not lead back to %+q", shown, clean)
		}
	})
}
