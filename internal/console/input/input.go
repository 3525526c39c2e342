// Package input reads the forms that the console's pages send.
package input

import (
	"errors"
	"io"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/fault"
)

const gibibyte, minutesInADay = 1 << 30, 24 * 60

// MaxRetentionDays bounds the retention of a label or a space.
const MaxRetentionDays = 36500

// Form reads a form's fields. It keeps the first that is malformed in Err, to be checked before anything is done.
type Form struct {
	Values url.Values
	file   []byte
	Err    error
}

// Read takes in a form of up to bodyBytes. With fileBytes, it may also carry a file of that size.
func (in *Form) Read(w http.ResponseWriter, r *http.Request, bodyBytes, fileBytes int64) error {
	limit := bodyBytes + fileBytes
	r.Body = http.MaxBytesReader(w, r.Body, limit)
	var err error
	if fileBytes > 0 {
		err = in.readWithFile(r, limit)
	} else {
		err = r.ParseForm()
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return fault.Newf(fault.TooLarge, "this form takes at most %s", format.Size(max(fileBytes, bodyBytes)))
	}
	if err != nil {
		return fault.New(fault.Invalid, "the form could not be read; send it again")
	}
	in.Values = r.PostForm
	return CheckText(in.Values)
}

// readWithFile holds the whole body in memory, so that nothing is left in a temporary file.
func (in *Form) readWithFile(r *http.Request, limit int64) error {
	if err := r.ParseMultipartForm(limit); err != nil {
		return err
	}
	file, _, err := r.FormFile("file")
	if err != nil {
		return nil // the action says that it needs one
	}
	defer file.Close()
	in.file, err = io.ReadAll(file)
	return err
}

// CheckText refuses what no page could have sent as text.
func CheckText(values url.Values) error {
	for name, texts := range values {
		if all := strings.Join(texts, " "); !utf8.ValidString(all) || strings.ContainsRune(all, 0) {
			return fault.InField(name, "must be UTF-8 text without control characters")
		}
	}
	return nil
}

// Refuse notes what is wrong with a field, unless something else is already.
func (in *Form) Refuse(name, why string) {
	if in.Err == nil {
		in.Err = fault.InField(name, "%s", why)
	}
}

// Secret gives a field exactly as it was typed.
func (in *Form) Secret(name string) string { return in.Values.Get(name) }

// Text gives a field without the space around it.
func (in *Form) Text(name string) string { return strings.TrimSpace(in.Values.Get(name)) }

// Checked reports whether a box is ticked.
func (in *Form) Checked(name string) bool { return in.Values.Get(name) != "" }

// Repeated reads a new password that was typed twice.
func (in *Form) Repeated(name string) string {
	if in.Secret(name) != in.Secret("again") {
		in.Refuse("again", "the two passwords differ")
	}
	return in.Secret(name)
}

// AsStored gives the stored text if what was typed lacks only its carriage returns, as in Finder's "Icon\r".
// A browser drops those from a text field.
func AsStored(typed, stored string) string {
	if typed == strings.ReplaceAll(stored, "\r", "") {
		return stored
	}
	return typed
}

// Sent is nil for a field that the form did not have.
func (in *Form) Sent(name string) *string {
	if !in.Values.Has(name) {
		return nil
	}
	return new(in.Text(name))
}

// List gives the choices that were made among fields of one name.
func (in *Form) List(name string) []string {
	return slices.DeleteFunc(append([]string{}, in.Values[name]...), func(value string) bool { return value == "" })
}

// Lines gives those of a text area that are not blank.
func (in *Form) Lines(name string) (lines []string) {
	for line := range strings.Lines(in.Text(name)) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// Number reads a whole number from 0 to most. An empty field is 0.
func (in *Form) Number(name string, most int) int {
	n, err := strconv.Atoi(in.Text(name))
	if in.Text(name) != "" && (err != nil || n < 0 || n > most) {
		in.Refuse(name, "must be a whole number from 0 to "+strconv.Itoa(most))
	}
	return n
}

// Gibibytes reads a size in GiB and gives it in bytes, or nil for an empty field.
func (in *Form) Gibibytes(name string) *int64 {
	if in.Text(name) == "" {
		return nil
	}
	n, err := strconv.ParseFloat(in.Text(name), 64)
	if err != nil || math.IsNaN(n) || n < 0 || n >= math.MaxInt64/gibibyte {
		in.Refuse(name, "must be a number of GiB, such as 100 or 0.5")
		return nil
	}
	return new(int64(math.Round(n * gibibyte)))
}

// ID gives the first of IDs, or uuid.Nil.
func (in *Form) ID(name string) uuid.UUID {
	if ids := in.IDs(name); len(ids) > 0 {
		return ids[0]
	}
	return uuid.Nil
}

// IDs is List for choices that are ids.
func (in *Form) IDs(name string) []uuid.UUID {
	ids := []uuid.UUID{}
	for _, text := range in.List(name) {
		id, err := uuid.Parse(text)
		if err != nil {
			in.Refuse(name, "choose from the list")
		}
		ids = append(ids, id)
	}
	return ids
}

// Moment reads a local date and time, or a date as its last second, or gives nil for an empty field.
// The page's script sends the zone's minutes east of UTC at that moment; without it the time is UTC.
func (in *Form) Moment(name string) *time.Time {
	if in.Text(name) == "" {
		return nil
	}
	minutes, _ := strconv.Atoi(in.Text(name + "_zone"))
	if minutes <= -minutesInADay || minutes >= minutesInADay {
		minutes = 0 // there is no such zone
	}
	for _, text := range []string{in.Text(name), in.Text(name) + ":00", in.Text(name) + "T23:59:59"} {
		if at, err := time.ParseInLocation("2006-01-02T15:04:05", text, time.FixedZone("", minutes*60)); err == nil {
			return &at
		}
	}
	in.Refuse(name, "must be a date, such as 2030-12-31")
	return nil
}

// Day reads a date as the API takes it. Today is given as now, since it may not have begun in UTC.
func (in *Form) Day(name string) string {
	if end, now := in.Moment(name), time.Now(); end != nil && end.After(now) && end.Add(-24*time.Hour).Before(now) {
		return now.Format(time.RFC3339)
	}
	return in.Text(name)
}

// ChosenFile gives the content of the form's file.
func (in *Form) ChosenFile() []byte {
	if len(in.file) == 0 {
		in.Refuse("file", "choose a file that is not empty")
	}
	return in.file
}

// Changed drops a value that is as it was, so that saving a form needs only the rights for what was altered.
func Changed[T comparable](value *T, before T) *T {
	if value == nil || *value == before {
		return nil
	}
	return value
}

// InField puts an operation's complaint beside a field, if it is of one of the kinds given.
func InField(err error, name string, kinds ...fault.Kind) error {
	if f, ok := errors.AsType[*fault.Error](err); ok && slices.Contains(kinds, f.Kind) {
		return &fault.Error{Kind: f.Kind, Message: strings.TrimPrefix(f.Message, f.Field+": "), Field: name}
	}
	return err
}
