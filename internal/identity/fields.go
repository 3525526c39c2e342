package identity

import (
	"encoding/json"
	"fmt"
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"

	"simpan/internal/audit"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
)

const (
	maxName        = 255
	maxDescription = 2000
)

// Ref is an optional id in a request. Left out, it changes nothing; null or empty, it clears the field.
type Ref struct {
	Given bool
	ID    uuid.UUID
}

// RefTo returns a Ref that sets a field to id, or clears it for uuid.Nil.
func RefTo(id uuid.UUID) Ref { return Ref{true, id} }

// UnmarshalText reads an id, or nothing.
func (r *Ref) UnmarshalText(text []byte) error {
	if *r = RefTo(uuid.Nil); len(text) == 0 {
		return nil
	}
	return r.ID.UnmarshalText(text)
}

// UnmarshalJSON reads an id or null.
func (r *Ref) UnmarshalJSON(data []byte) error {
	var text string
	if err := json.Unmarshal(data, &text); err != nil {
		return err
	}
	return r.UnmarshalText([]byte(text))
}

// form copies the fields that a request gives onto a stored thing, and keeps the first complaint.
type form struct{ err error }

func (f *form) complain(field, format string, args ...any) {
	if f.err == nil {
		f.err = fault.InField(field, format, args...)
	}
}

func (f *form) text(field string, to, from *string, limit int) {
	if from == nil {
		return
	}
	*to = norm.NFC.String(strings.TrimSpace(*from))
	if utf8.RuneCountInString(*to) > limit {
		f.complain(field, "must have at most %d characters", limit)
	}
	if !utf8.ValidString(*to) || strings.ContainsFunc(*to, unicode.IsControl) {
		f.complain(field, "must be one line of UTF-8 text")
	}
}

// name is text that must not end up empty.
func (f *form) name(field string, to, from *string) {
	if f.text(field, to, from, maxName); *to == "" {
		f.complain(field, "must not be empty")
	}
}

func (f *form) email(field string, to, from *string) {
	if from == nil {
		return
	}
	*to = access.FoldEmail(*from)
	parsed, err := mail.ParseAddress(*to)
	if err != nil || parsed.Address != *to || len(*to) > access.MaxEmailBytes || strings.ContainsFunc(*to, unseen) {
		f.complain(field, "%q is not an email address", access.Clip(*from, maxName))
	}
}

// unseen matches what would let one address pass for another.
func unseen(r rune) bool { return !unicode.IsGraphic(r) || unicode.IsSpace(r) || r == utf8.RuneError }

func (f *form) between(field string, value, least, most int64) {
	if value < least || value > most {
		f.complain(field, "must be between %d and %d", least, most)
	}
}

func take[T any](to, from *T) {
	if from != nil {
		*to = *from
	}
}

func (r Ref) into(to *uuid.UUID) {
	if r.Given {
		*to = r.ID
	}
}

// note records a field's old and new value, if they differ.
func note[T comparable](e *audit.Entry, field string, before, after T) {
	if before == after {
		return
	}
	show := func(value T) string { return strings.Replace(fmt.Sprint(value), uuid.Nil.String(), "", 1) }
	e.Changed(field, show(before), show(after))
}
