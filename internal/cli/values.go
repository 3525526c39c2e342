package cli

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// byteSize is a flag such as 500MB or 2GiB.
type byteSize int64

func (b *byteSize) UnmarshalText(text []byte) error {
	n, err := humanize.ParseBytes(strings.TrimSpace(string(text)))
	// The parser drops commas, and would read 1,5GB as 15GB.
	if err != nil || n > math.MaxInt64 || strings.Contains(string(text), ",") {
		return fmt.Errorf("expected a size such as 500MB or 1.5GiB but got %q", text)
	}
	*b = byteSize(n)
	return nil
}

// when is a flag that names a time, a day, or a distance from now.
type when struct {
	at       time.Time
	wholeDay bool
	distance time.Duration
}

func (w *when) UnmarshalText(raw []byte) error {
	text := strings.TrimSpace(string(raw))
	if distance, ok := parseDistance(strings.ToLower(text)); ok {
		*w = when{distance: distance}
		return nil
	}
	for _, layout := range []string{"2006-01-02 15:04:05Z07:00", "2006-01-02 15:04Z07:00", time.DateTime, "2006-01-02 15:04", time.DateOnly} {
		if at, err := time.ParseInLocation(layout, strings.Replace(strings.ToUpper(text), "T", " ", 1), time.Local); err == nil {
			*w = when{at: at, wholeDay: layout == time.DateOnly}
			return nil
		}
	}
	return fmt.Errorf(`expected a time such as 2026-03-31, "2026-03-31 17:00", 2026-03-31T17:00:00+08:00, 90m, 12h or 7d but got %q`, text)
}

func parseDistance(text string) (time.Duration, bool) {
	if number, ok := strings.CutSuffix(text, "d"); ok {
		days, err := strconv.ParseUint(number, 10, 16)
		return time.Duration(days) * 24 * time.Hour, err == nil && days > 0
	}
	distance, err := time.ParseDuration(text)
	return distance, err == nil && distance > 0
}

// since reads a distance as lying in the past, and a day as its start. All three readings are nil for nil.
func (w *when) since() *time.Time {
	switch {
	case w == nil:
		return nil
	case w.distance > 0:
		return new(time.Now().Add(-w.distance))
	}
	return &w.at
}

// until reads a distance as lying in the past, and a day as its end.
func (w *when) until() *time.Time {
	if w != nil && w.wholeDay {
		return new(w.at.AddDate(0, 0, 1).Add(-time.Microsecond))
	}
	return w.since()
}

// expiry reads a distance as lying in the future, and a day as its end.
func (w *when) expiry() *time.Time {
	if w != nil && w.distance > 0 {
		return new(time.Now().Add(w.distance))
	}
	return w.until()
}

func timeParameter(t *time.Time) string {
	if t == nil {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}
