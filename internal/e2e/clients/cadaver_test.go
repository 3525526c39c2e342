package clients

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"simpan/internal/testenv"
)

func (w world) cadaver(t *testing.T) {
	f, cadaver := w.newFolder(t), installed(t, "cadaver")
	cadaver.write(t, ".netrc", fmt.Sprintf("machine 127.0.0.1 login %s password %s\n", w.owner.Email, w.owner.Password))
	cadaver.write(t, "one", "first")
	cadaver.write(t, "two", "second")
	script := []string{
		`mkcol "my folder"`, `put one "my folder/50% & more.txt"`, `cd "my folder"`,
		`lock "50% & more.txt"`, `put two "50% & more.txt"`, `propset "50% & more.txt" note kept`, `unlock "50% & more.txt"`,
		`copy "50% & more.txt" copy.txt`, `move copy.txt moved.txt`, `delete "50% & more.txt"`, `get moved.txt fetched`, `ls`,
	}
	printed, err := cadaver.try(t, strings.Join(script, "\n")+"\npropget moved.txt note\nquit\n", w.owner.URL+href(f.home)+"/")
	testenv.Must(t, err)
	if strings.Count(printed, "succeeded") != len(script)-1 || strings.Contains(printed, "failed") { // cd says nothing
		t.Fatalf("not every command succeeded:\n%s", printed)
	}
	contains(t, printed, "is: kept")
	fetched, err := os.ReadFile(filepath.Join(cadaver.home, "fetched"))
	testenv.Must(t, err)
	equal(t, "content", string(fetched), "second")
	sameSet(t, "names", w.owner.list(t, f.home+"/my folder"), "moved.txt")
}
