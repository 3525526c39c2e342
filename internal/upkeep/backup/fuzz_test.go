package backup

import (
	"encoding/json"
	"testing"

	"simpan/blobstore"
	"simpan/internal/tenancy/keys"
	"simpan/internal/testenv"
	"simpan/internal/testenv/budget"
)

// The manifest lies in the clear. The catalogue is sealed here after the fuzzer has changed it, as by a faulty release.
func FuzzCatalogues(f *testing.F) {
	master, err := keys.ParseMaster("AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=")
	testenv.Must(f, err)
	store, err := blobstore.OpenDirectory(f.TempDir(), storeName)
	testenv.Must(f, err)
	defer store.Close()
	const at, blob = `"created_at":"2026-01-02T03:04:05Z"`, `"rows":1,"object":"3f9c0e5a7b1d4c2e8a6f0b9d1e7c5a42","offset":0,"size":9,"key":"AAAA"`
	f.Add([]byte(`{"format":1,`+at+`,"catalogue":"AAAA"}`), []byte(`{`+at+`,"schema":[1],"tables":[{"name":"files",`+blob+`,"parts":[{`+blob+`}]}]}`))
	f.Add([]byte(`{"format":2,"points":[{`+at+`,"index":"AAAA"},{}]}`), []byte(`{"stored":{`+blob+`}}`))
	f.Fuzz(func(t *testing.T, content, sealed []byte) {
		budget.Within(t, len(content)+len(sealed), func() {
			m, err := parseManifest(content)
			if err != nil {
				return
			}
			if written, err := json.Marshal(m); err == nil {
				if again, err := parseManifest(written); err != nil || again.First != m.First || len(again.points()) != len(m.points()) {
					t.Errorf("%s came back from %s: %v", content, written, err)
				}
			}
			point := m.points()[0]
			point.MasterKey = master.Fingerprint()
			if _, _, err := point.unlock(t.Context(), store, master); err == nil {
				t.Error("a catalogue opens that the key has not sealed")
			}
			point.Catalogue = master.Seal(sealPurpose, sealed)
			c, _, err := point.unlock(t.Context(), store, master)
			if err != nil {
				return
			}
			for _, table := range c.Tables {
				for _, blob := range table.blobs() {
					if blob.readBack(t.Context(), store) == nil {
						t.Errorf("%+v is read from an empty store", blob)
					}
				}
			}
		})
	})
}
