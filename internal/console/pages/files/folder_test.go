package files

import "testing"

func TestFolderURLEscapesAllButSlashes(t *testing.T) {
	t.Parallel()
	if got := folderURL("/Home/a&b #1"); got != "/files?path=/Home/a%26b+%231" {
		t.Errorf("got %s", got)
	}
}
