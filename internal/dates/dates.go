// Package dates reads dates and times as people give them to the API.
package dates

import (
	"strings"
	"time"

	"simpan/internal/fault"
)

// Parse reads a time with its zone, or a date as its start in UTC. No text gives the zero time.
func Parse(field, text string) (time.Time, error) { return parse(field, text, 0) }

// ParseEnd is Parse for the end of a span: a date stands for its last moment.
func ParseEnd(field, text string) (time.Time, error) {
	return parse(field, text, 24*time.Hour-time.Microsecond)
}

func parse(field, text string, intoDay time.Duration) (time.Time, error) {
	if text = strings.ToUpper(strings.TrimSpace(text)); text == "" {
		return time.Time{}, nil
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.Add(intoDay), nil
	}
	spelled := text
	if date := len(time.DateOnly); len(text) > date && text[date] == ' ' {
		spelled = text[:date] + "T" + text[date+1:]
	}
	// The plus of an offset becomes a space when it is typed into a URL.
	at, err := time.Parse(time.RFC3339, strings.Replace(spelled, " ", "+", 1))
	if year := at.UTC().Year(); err != nil || year < 0 || year > 9999 { // JSON could not show it
		return at, fault.InField(field, "%q is not a date such as 2026-12-20 or a time with its zone such as 2026-12-20T09:30:00+08:00", text)
	}
	return at, nil
}
