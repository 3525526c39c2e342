package checkpoints

import (
	"path/filepath"
	"strings"
	"testing"
)

// Anyone who may write to the place can put a name there.
func FuzzStoredNames(f *testing.F) {
	s := &Store{folder: "deployment/"}
	f.Add("deployment/11111111-1111-1111-1111-111111111111/" + timeLayout + "-7-" + strings.Repeat("ab", 32) + ".json")
	f.Fuzz(func(t *testing.T, name string) {
		if mark, ok := s.parseName(name); ok && (!filepath.IsLocal(name) || strings.Count(name, "/") != 2 || mark.Number < 0) {
			t.Errorf("%q is taken for %+v", name, mark)
		}
	})
}
