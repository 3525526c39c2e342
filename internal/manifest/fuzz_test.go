package manifest

import (
	"bytes"
	"path/filepath"
	"testing"
)

func FuzzManifests(f *testing.F) {
	f.Add([]byte("\ufeff" + `{"simpan_export":1,"folder":"/Home","exported_at":"2026-01-01T00:00:00Z"}
{"path":".","is_folder":true}
{"path":"con.txt ","local_path":"a","classification":"SULIT","size_bytes":1,"modified_at":"2026-01-01T08:00:00+08:00"}`))
	f.Fuzz(func(t *testing.T, file []byte) {
		m, err := Parse(file)
		var first, second bytes.Buffer
		if err != nil || m.Write(&first) != nil {
			return
		}
		again, err := Parse(first.Bytes())
		if err != nil || again.Write(&second) != nil || len(again.Lines) > len(m.Lines) || len(again.Lines) == len(m.Lines) && first.String() != second.String() {
			t.Errorf("%s came back as %s: %v", &first, &second, err)
		}
		namer := Namer{Windows: true, Folds: true}
		for _, line := range m.Lines {
			if local := namer.LocalName(line.Path); !filepath.IsLocal(local) || filepath.Base(local) != local {
				t.Errorf("%+q is stored as %+q", line.Path, local)
			}
		}
	})
}
