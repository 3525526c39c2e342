// Package form checks the fields of a request that makes or changes something.
package form

import (
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"simpan/internal/fault"
	"simpan/internal/identity/access"
)

// The most characters in a name and in a description.
const (
	MaxName        = 255
	MaxDescription = 2000
)

// Form copies the fields that a request gives onto a stored thing, and keeps the first complaint.
type Form struct{ Err error }

// Complain refuses a field.
func (f *Form) Complain(field, format string, args ...any) {
	if f.Err == nil {
		f.Err = fault.InField(field, format, args...)
	}
}

// Text takes one line, trimmed and in NFC.
func (f *Form) Text(field string, to, from *string, limit int) {
	if from == nil {
		return
	}
	*to = norm.NFC.String(strings.TrimSpace(*from))
	if utf8.RuneCountInString(*to) > limit {
		f.Complain(field, "must have at most %d characters", limit)
	}
	if !utf8.ValidString(*to) || strings.ContainsFunc(*to, unicode.IsControl) {
		f.Complain(field, "must be one line of UTF-8 text")
	}
}

// Name is Text that must not end up empty.
func (f *Form) Name(field string, to, from *string) {
	if f.Text(field, to, from, MaxName); *to == "" {
		f.Complain(field, "must not be empty")
	}
}

// Email takes an address, in the spelling under which it is stored.
func (f *Form) Email(field string, to, from *string) {
	if from == nil {
		return
	}
	*to = access.FoldEmail(*from)
	parsed, err := mail.ParseAddress(*to)
	if err != nil || parsed.Address != *to || len(*to) > access.MaxEmailBytes || strings.ContainsFunc(*to, unseen) {
		f.Complain(field, "%q is not an email address", access.Clip(*from, MaxName))
	}
}

// unseen matches what would let one address pass for another.
func unseen(r rune) bool { return !unicode.IsGraphic(r) || unicode.IsSpace(r) || r == utf8.RuneError }

// Between refuses a number outside its bounds.
func (f *Form) Between(field string, value, least, most int64) {
	if value < least || value > most {
		f.Complain(field, "must be between %d and %d", least, most)
	}
}

// Take copies a value that is given.
func Take[T any](to, from *T) {
	if from != nil {
		*to = *from
	}
}
