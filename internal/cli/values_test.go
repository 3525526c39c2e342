package cli

import (
	"testing"
	"time"
)

func TestWhen(t *testing.T) {
	local := func(day, hour int) time.Time { return time.Date(2026, 3, day, hour, 0, 0, 0, time.Local) }
	nine := time.Date(2026, 3, 30, 9, 0, 0, 0, time.UTC)
	for text, want := range map[string][2]time.Time{
		"2026-03-30":                {local(30, 0), local(31, 0).Add(-time.Microsecond)},
		" 2026-03-30 17:00 ":        {local(30, 17), local(30, 17)},
		"2026-03-30t17:00:00":       {local(30, 17), local(30, 17)},
		"2026-03-30T17:00:00+08:00": {nine, nine},
		"2026-03-30T09:00:00.5Z":    {nine.Add(time.Second / 2), nine.Add(time.Second / 2)},
	} {
		var w when
		if err := w.UnmarshalText([]byte(text)); err != nil || !w.since().Equal(want[0]) || !w.until().Equal(want[1]) {
			t.Errorf("%q: from %v until %v, %v", text, w.since(), w.until(), err)
		}
	}
	var w when
	if err := w.UnmarshalText([]byte("7D")); err != nil || w.expiry().Sub(*w.since()).Round(time.Hour) != 14*24*time.Hour {
		t.Errorf("7D: from %v to %v, %v", w.since(), w.expiry(), err)
	}
	for _, text := range []string{"", "0", "0d", "-2h", "01/02/2026", "2026-02-30", "999999d", "7"} {
		if w.UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was taken for a time", text)
		}
	}
}
