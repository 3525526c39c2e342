package input

import (
	"math"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"simpan/internal/console/format"
	"simpan/internal/fault"
)

// A field is refused by its name, or else gives a value within bounds that survives being shown and sent again.
func FuzzFields(f *testing.F) {
	for _, seed := range [][2]string{{" 36500 ", ""}, {"0.5", ""}, {"8589934590.9", ""}, {"2030-01-02", "480"}, {"2030-01-02T03:04", "-210"},
		{"2030-01-02T08:04:05.25", "x"}, {"2030-01-02", "4800"}, {"a\x00", ""}, {"", "\xff"}} {
		f.Add(seed[0], seed[1])
	}
	f.Fuzz(func(t *testing.T, text, zone string) {
		body := url.Values{"x": {text}, "x_zone": {zone}}.Encode()
		r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		var sent Form
		err := sent.Read(httptest.NewRecorder(), r, int64(len(body)), 0)
		if isText := utf8.ValidString(text) && utf8.ValidString(zone) && !strings.Contains(text+zone, "\x00"); isText != (err == nil) {
			t.Fatalf("reading %q gives %v", body, err)
		} else if !isText {
			return
		}
		holding := func(text string) *Form { return &Form{Values: url.Values{"x": {text}}} }
		check := func(as string, in Form, holds bool) {
			if in.Err == nil && in.Text("x") != "" && !holds || in.Err != nil && fault.Of(in.Err).Field != "x" {
				t.Errorf("%q is misread as %s: %v", body, as, in.Err)
			}
		}

		in := sent
		n := in.Number("x", math.MaxInt16)
		check("a number", in, n >= 0 && n <= math.MaxInt16 && strings.TrimLeft(in.Text("x"), "+-0") == strings.TrimLeft(strconv.Itoa(n), "0"))
		in = sent
		size := in.Gibibytes("x")
		check("a size", in, size != nil && *size >= 0 && Changed(holding(format.Gibibytes(*size)).Gibibytes("x"), *size) == nil)
		in = sent
		at := in.Moment("x")
		check("a moment", in, at != nil && isNear(*at, holding(text).Moment("x")))
	})
}

// isNear wants a zone to move a moment by less than a day, and to leave one that the API could be sent.
func isNear(at time.Time, inUTC *time.Time) bool {
	_, err := at.MarshalJSON()
	return err == nil && inUTC != nil && at.Sub(*inUTC).Abs() < 24*time.Hour
}
