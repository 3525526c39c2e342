// Package stafflist reads a list of staff as HR systems and spreadsheets save it.
package stafflist

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// MaxRows is the most people in one list.
const MaxRows = 50_000

// Row is one person. A field is empty if its cell is, or if the list has no such column.
type Row struct {
	// Number is the row's line in the file, from 1.
	Number int

	Email, FullName, Role, Department, Supervisor, Organization, ExternalID string
}

// RowError is what is wrong with a row. Row 0 is the file as a whole.
type RowError struct {
	Row     int    `json:"row" doc:"The line in the file, from 1; 0 for the whole file"`
	Message string `json:"message"`
}

// List is a file's rows, apart from those that could not be read.
type List struct {
	Rows           []Row
	Errors         []RowError
	IgnoredColumns []string
}

// Read reads a file. charset may name the encoding of one that is neither Unicode nor Windows-1252.
func Read(data []byte, charset string) List {
	text, err := decode(data, charset)
	if err != nil {
		return List{Errors: []RowError{{0, err.Error()}}}
	}
	h, err := findHeader(text)
	if err != nil {
		return List{Errors: []RowError{{h.line, err.Error()}}}
	}
	list := List{IgnoredColumns: h.ignored}
	records := newReader(text[h.end:], h.separator)
	for len(list.Rows)+len(list.Errors) <= MaxRows {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			return list
		}
		if err != nil {
			return List{Errors: []RowError{{0, err.Error()}}}
		}
		line, _ := records.FieldPos(0)
		list.add(h, h.lastLine+line, cells)
	}
	return List{Errors: []RowError{{0, fmt.Sprintf("a list has at most %d rows; split it", MaxRows)}}}
}

func newReader(text string, separator rune) *csv.Reader {
	// The reader would take a quote with spaces around it for part of the cell.
	boundary := regexp.QuoteMeta(string(separator))
	text = regexp.MustCompile(`(?m)(^|`+boundary+`)[ \x{A0}]+"`).ReplaceAllString(text, `$1"`)
	text = regexp.MustCompile(`(?m)"[ \x{A0}]+($|`+boundary+`)`).ReplaceAllString(text, `"$1`)
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.ReuseRecord = separator, -1, true, true
	return r
}

func (l *List) add(h header, line int, cells []string) {
	row := Row{Number: line}
	for i, raw := range cells {
		// A row swallowed by an open quote would otherwise vanish without a word.
		if _, later, broken := strings.Cut(raw, "\n"); broken && strings.Contains(later, "@") && strings.ContainsRune(later, h.separator) {
			l.Errors = append(l.Errors, RowError{line, "a quotation mark is opened and not closed"})
			return
		}
		cell := tidy(raw)
		if i >= len(h.columns) && cell != "" {
			l.Errors = append(l.Errors, RowError{line, fmt.Sprintf("the row has more cells than the header; quote a cell that holds %q", h.separator)})
			return
		}
		if i < len(h.columns) && h.columns[i] != "" {
			*row.field(h.columns[i]) = cell
		}
	}
	if row == (Row{Number: line}) || columnNamed(row.Email) == email && !strings.Contains(row.Email, "@") { // empty, or the header again
		return
	}
	if problem := row.finish(); problem != "" {
		l.Errors = append(l.Errors, RowError{line, problem})
		return
	}
	l.Rows = append(l.Rows, row)
}

var scientific = regexp.MustCompile(`^\d[.,]\d+E\+\d+$`)

func (r *Row) finish() (problem string) {
	for _, key := range []*string{&r.Email, &r.Role, &r.Supervisor, &r.ExternalID} {
		*key = width.Fold.String(*key) // as typed with an East Asian keyboard
	}
	r.Email, r.Supervisor = bareAddress(r.Email), strings.TrimPrefix(bareAddress(r.Supervisor), "'")
	r.ExternalID = strings.TrimPrefix(r.ExternalID, "'") // a spreadsheet's mark for "keep as text"
	switch {
	case strings.ContainsRune(r.Email+r.FullName+r.Role+r.Department+r.Supervisor+r.Organization+r.ExternalID, unicode.ReplacementChar):
		return "the row has a character that was lost in saving; save the list as CSV UTF-8"
	case scientific.MatchString(r.ExternalID):
		return fmt.Sprintf("external_id: %s is a number that the spreadsheet has rounded; format the column as text", r.ExternalID)
	}
	return ""
}

// bareAddress takes the address out of a link, or out of Name <address>.
func bareAddress(cell string) string {
	if _, inner, found := strings.Cut(cell, "<"); found && strings.HasSuffix(inner, ">") {
		cell = strings.TrimSuffix(inner, ">")
	}
	return strings.TrimPrefix(cell, "mailto:")
}

// tidy removes what a person does not see in a cell.
func tidy(cell string) string {
	cell = strings.Join(strings.FieldsFunc(strings.ReplaceAll(cell, "\u200B", ""), unicode.IsSpace), " ")
	if inner, formula := strings.CutPrefix(cell, `="`); formula && strings.HasSuffix(inner, `"`) {
		cell = strings.TrimSuffix(inner, `"`) // how exports keep leading zeros from Excel
	}
	return norm.NFC.String(cell)
}
