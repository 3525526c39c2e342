package paths

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"simpan/internal/config"
)

func FuzzPaths(f *testing.F) {
	for _, text := range []string{"/Home/plan.docx/.plan.docx.Ab12Cd", "versions//SPACES/e\u0301/İ", "/Shared/~$a (conflicted copy).x/a.x", "/Home/._Icon\r", "/a/../b", "/Home/Minit 02/#x#"} {
		f.Add(text)
	}
	limits := config.DefaultLimits()
	f.Fuzz(func(t *testing.T, text string) {
		path, err := Parse(text, limits)
		if err != nil {
			return
		}
		if again, err := Parse(path.String(), limits); err != nil || again.String() != path.String() || !again.Equal(path) {
			t.Errorf("%+q came back as %+q: %v", path, again, err)
		}
		for _, name := range path.Names {
			key := Key(name)
			if slices.Contains([]string{"", ".", ".."}, key) || strings.ContainsAny(key, "/\x00\n") || Key(norm.NFD.String(name)) != key {
				t.Errorf("%+q has the key %+q", name, key)
			}
			if document, ok := DocumentOf(name); ok && !strings.Contains(name, document) {
				t.Errorf("%+q is a companion of %+q", name, document)
			}
			// None of these may panic.
			_, _, _, _ = KindOf(name, false), NaturalKey(key), DerivedFrom(key), IsRelated(name, path.Names[0])
		}
	})
}
