package cli

import (
	"testing"
	"time"

	"simpan/internal/cli/client"
)

func FuzzFlagValues(f *testing.F) {
	for _, text := range []string{"1.5GiB", "7d", "90m", "2026-03-31t17:00+08:00", "2026-03-31", "drive.example.org/dav/", "HTTP://[::1]:8080"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var size byteSize
		if size.UnmarshalText([]byte(text)) == nil && size < 0 {
			t.Errorf("%q is %d bytes", text, size)
		}
		var w when
		if w.UnmarshalText([]byte(text)) == nil && (w.distance < 0 || w.until().Before(w.since().Add(-time.Hour))) {
			t.Errorf("%q lasts from %v to %v", text, w.since(), w.until())
		}
		if address, err := client.ParseAddress(text); err == nil {
			if again, err := client.ParseAddress(address); err != nil || again != address {
				t.Errorf("%q is saved as %q, which gives %q: %v", text, address, again, err)
			}
		}
	})
}
