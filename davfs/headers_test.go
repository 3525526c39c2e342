package davfs

import (
	"testing"
	"time"
)

func TestTimesFromClients(t *testing.T) {
	want := time.Date(2026, time.March, 3, 9, 30, 0, 0, time.UTC)
	for _, text := range []string{"Tue, 03 Mar 2026 09:30:00 GMT", " Tue, 3 Mar 2026 09:30:00 GMT\n", "Tue, 3 Mar 2026 17:30:00 +0800",
		"2026-03-03T17:30:00+08:00", "Tuesday, 03-Mar-26 09:30:00 GMT", "Tue Mar  3 09:30:00 2026"} {
		if got, ok := parseDate(text); !ok || !got.Equal(want) {
			t.Errorf("%q: got %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"", "yesterday", "0001-01-01T00:00:00Z", "9999-12-31T23:59:59-01:00"} {
		if got, ok := parseDate(text); ok {
			t.Errorf("%q was taken for %v", text, got)
		}
	}
	for text, valid := range map[string]bool{"1772530200": true, " 1772530200.75": true, "1772530200000": false, "": false, "1e9": false} {
		if got, ok := parseUnixTime(text); ok != valid || ok && !got.Equal(want) {
			t.Errorf("%q: got %v, %v", text, got, ok)
		}
	}
}
