package proof

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"simpan/internal/testenv/budget"
)

var fuzzKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

func sampleExport(f testing.TB) ([]byte, Checkpoint) {
	tenant, at := uuid.UUID{1}, time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	entries := []*Entry{
		{ID: 1, CreatedAt: at, Action: "FILE_UPLOAD", Target: "/Home/a", Details: jsontext.Value(`{"size":1}`), Salt: make([]byte, 16), UserEmail: "a@b"},
		{ID: 2, CreatedAt: at, Action: "FILE_MOVE", Target: "/Home/b", Details: jsontext.Value(`{}`), Salt: make([]byte, 16), Level: 3},
	}
	seal := (&Checkpoint{TenantID: tenant}).Next(AppendLeaf(AppendLeaf(nil, entries[0]), entries[1]), at, fuzzKey)
	entries[1].Withhold()
	var export bytes.Buffer
	w, err := NewWriter(&export, Header{TenantID: tenant, ExportedAt: at, Whole: true}, fuzzKey)
	if err := errors.Join(err, w.Seal(&seal), w.Entry(entries[0]), w.Entry(entries[1]), w.End()); err != nil {
		f.Fatal(err)
	}
	return export.Bytes(), seal.Checkpoint
}

// shownBy gives what a reader learns from an export's entries, however they are spelled.
func shownBy(export []byte) (shown string) {
	for in := (exportReader{decoder: jsontext.NewDecoder(asUTF8(bytes.NewReader(export)))}); ; {
		next, err := in.next()
		if err != nil {
			return shown
		}
		if e := next.Entry; e != nil {
			_ = e.Details.Canonicalize()
			shown += fmt.Sprintln(e.ID, e.CreatedAt.UnixMicro(), e.Action, e.Outcome, e.UserID, e.FileID, e.Level, e.Address, e.Target, e.UserEmail, e.Withheld, e.Withheld || len(e.Details) > 2)
		}
	}
}

// An export that verifies shows what was signed.
func FuzzExports(f *testing.F) {
	sound, checkpoint := sampleExport(f)
	if _, v, err := VerifyExport(bytes.NewReader(sound), PublicKey(fuzzKey), checkpoint); err != nil || !v.OK {
		f.Fatalf("the seed does not verify: %+v, %v", v, err)
	}
	f.Add(sound)
	f.Fuzz(func(t *testing.T, export []byte) {
		budget.Within(t, len(export), func() {
			if _, v, err := VerifyExport(bytes.NewReader(export), PublicKey(fuzzKey), checkpoint); err == nil && v.OK && shownBy(export) != shownBy(sound) {
				t.Errorf("an export verifies that shows:\n%s", shownBy(export))
			}
		})
	})
}

func FuzzCheckpoints(f *testing.F) {
	_, sound := sampleExport(f)
	sound.PublicKey = PublicKey(fuzzKey)
	text, _ := json.Marshal(sound)
	f.Add(text)
	f.Add([]byte("O2onvM62pC1io6jQKm8Nc2UyFXcd4kOmOsBIoYtZ2ik=\r\n"))
	f.Fuzz(func(t *testing.T, file []byte) {
		if key, err := ReadPublicKey(bytes.NewReader(file)); err == nil && len(key) != ed25519.PublicKeySize {
			t.Errorf("a key of %d bytes", len(key))
		}
		c, err := ReadCheckpoint(bytes.NewReader(file))
		if err == nil && c.Vouches(sound.TenantID, sound.PublicKey) == nil && (!c.Same(&sound) || c.LastID != sound.LastID || c.Entries != sound.Entries) {
			t.Errorf("another checkpoint vouches: %+v", c)
		}
	})
}
