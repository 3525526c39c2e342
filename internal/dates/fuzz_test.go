package dates_test

import (
	"testing"
	"time"

	"simpan/internal/dates"
)

// A time that is taken can be shown again, in JSON and in UTC.
func FuzzDates(f *testing.F) {
	for _, text := range []string{"2026-12-20", " 2026-12-20 09:30:00 08:00", "2026-12-20t09:30:00.5z", "9999-12-31T23:00:00-08:00", "0000-01-01T00:00:00+08:00"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		start, err := dates.Parse("at", text)
		if err != nil {
			return
		}
		if end, err := dates.ParseEnd("at", text); err != nil || end.Before(start) || end.Sub(start) >= 24*time.Hour {
			t.Errorf("%q lasts from %v to %v: %v", text, start, end, err)
		}
		shown, err := start.UTC().MarshalText()
		if again, _ := dates.Parse("at", string(shown)); err != nil || !again.Equal(start) {
			t.Errorf("%q is shown as %q: %v", text, shown, err)
		}
	})
}
