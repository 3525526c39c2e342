package input

import (
	"net/url"
	"testing"
	"time"

	"simpan/internal/console/format"
)

func TestQuotaSurvivesItsForm(t *testing.T) {
	t.Parallel()
	for _, bytes := range []int64{0, 1, 1000, 100 << 30, 1<<50 + 1} {
		in := Form{Values: url.Values{"quota": {format.Gibibytes(bytes)}}}
		if got := in.Gibibytes("quota"); got == nil || *got != bytes {
			t.Errorf("%d bytes, shown as %s, are not read back: %v", bytes, format.Gibibytes(bytes), in.Err)
		}
	}
	for _, text := range []string{"-1", "NaN", "Inf", "1e30", "ten"} {
		if in := (Form{Values: url.Values{"quota": {text}}}); in.Gibibytes("quota") != nil || in.Err == nil {
			t.Errorf("%q is taken for a quota", text)
		}
	}
}

func TestMomentsAreReadInTheBrowsersZone(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"2030-01-02": "2030-01-02T15:59:59Z", "2030-01-02T03:04": "2030-01-01T19:04:00Z", "2030-01-02T08:04:05.25": "2030-01-02T00:04:05.25Z",
	} {
		in := Form{Values: url.Values{"at": {text}, "at_zone": {"480"}}}
		if got := in.Moment("at"); got == nil || got.UTC().Format(time.RFC3339Nano) != want {
			t.Errorf("%s is read as %v, want %s", text, got, want)
		}
	}
}
