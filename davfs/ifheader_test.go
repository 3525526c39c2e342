package davfs

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"simpan/internal/drive"
	"simpan/internal/fault"
)

const (
	sampleID    = "6f1d2c3b-4a59-4687-b7c6-d5e4f3a2b1c0"
	sampleToken = "<" + tokenScheme + sampleID + ">"
)

func ifSamples() map[string][]ifList {
	token, etag := drive.StateTerm{Token: uuid.MustParse(sampleID)}, drive.StateTerm{ETag: `"a"`}
	terms := func(terms ...drive.StateTerm) []drive.StateTerm { return terms }
	return map[string][]ifList{
		"(" + sampleToken + ")":                       {{"", terms(token)}},
		" (\t" + sampleToken + ` [ "a" ] ) `:          {{"", terms(token, etag)}},
		`([W/"a"])([a])`:                              {{"", terms(etag)}, {"", terms(etag)}},
		`(["a]b)"])`:                                  {{"", terms(drive.StateTerm{ETag: `"a]b)"`})}},
		`(Not <DAV:no-lock>) (not["a"])`:              {{"", terms(drive.StateTerm{Not: true})}, {"", terms(drive.StateTerm{Not: true, ETag: `"a"`})}},
		"(<urn:uuid:" + sampleID + ">)":               {{"", terms(drive.StateTerm{})}},
		"</dav/a (1)> (" + sampleToken + `) (["a"])`:  {{"/dav/a (1)", terms(token)}, {"/dav/a (1)", terms(etag)}},
		`(["a"]) <http://h/b> (` + sampleToken + ")":  {{"", terms(etag)}, {"http://h/b", terms(token)}},
		`</a> (["a"]) </b> (` + sampleToken + ")\r\n": {{"/a", terms(etag)}, {"/b", terms(token)}},
	}
}

func malformedIfs() []string {
	return []string{"", " ", "()", "(", "(<a>", "(<a)", "(<>)", "(Not)", "(a)", `(["a")`, `(["a])`, "([])", "</a>", "</a> </b> (<c>)",
		"<> (<c>)", "(<a>) x", sampleToken, strings.Repeat("(<a>)", maxIfLists+1)}
}

func TestParseIf(t *testing.T) {
	for header, want := range ifSamples() {
		if got, err := parseIf(header); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %v, %v; want %v", header, got, err, want)
		}
	}
	for _, header := range malformedIfs() {
		if got, err := parseIf(header); !fault.Is(err, fault.Invalid) {
			t.Errorf("%.40q: got %v, %v; want a refusal", header, got, err)
		}
	}
}

// Whatever is accepted has no list that holds by being empty, and means the same when written out plainly.
func FuzzParseIf(f *testing.F) {
	for header := range ifSamples() {
		f.Add(header)
	}
	for _, header := range malformedIfs() {
		f.Add(header)
	}
	f.Fuzz(func(t *testing.T, header string) {
		lists, err := parseIf(header)
		if err != nil {
			return
		}
		var plain strings.Builder
		for _, list := range lists {
			if list.tag != "" {
				plain.WriteString("<" + list.tag + ">")
			}
			plain.WriteString("(")
			for _, term := range list.terms {
				if term.Not {
					plain.WriteString("Not")
				}
				if term.ETag == "" {
					fmt.Fprintf(&plain, "<%s%s>", tokenScheme, term.Token)
				} else {
					plain.WriteString("[" + term.ETag + "]")
				}
			}
			plain.WriteString(")")
		}
		if again, err := parseIf(plain.String()); err != nil || !reflect.DeepEqual(again, lists) {
			t.Errorf("%q gave %v, but %q gives %v, %v", header, lists, plain.String(), again, err)
		}
	})
}

func TestParseETags(t *testing.T) {
	for _, c := range []struct {
		values []string
		weak   bool
		want   []string
	}{
		{nil, false, nil},
		{[]string{"*"}, false, []string{"*"}},
		{[]string{`"a", "b,c"`, ` ,"d"`}, false, []string{`"a"`, `"b,c"`, `"d"`}},
		{[]string{`W/"a"`}, false, []string{`W/"a"`}},
		{[]string{`W/"a"`}, true, []string{`"a"`}},
		{[]string{`a , b`}, false, []string{`"a"`, `"b"`}},
	} {
		if got, err := parseETags("If-Match", c.values, c.weak); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%q: got %q, %v; want %q", c.values, got, err, c.want)
		}
	}
	for _, value := range []string{`"a`, `W/`, `"a", "`, `a"b`, `*a`, `"a""b"`, `,`} {
		if got, err := parseETags("If-Match", []string{value}, false); !fault.Is(err, fault.Invalid) {
			t.Errorf("%q: got %q, %v; want a refusal", value, got, err)
		}
	}
}

// A condition that is accepted never turns into none.
func FuzzParseETags(f *testing.F) {
	for _, value := range []string{"*", `"a", W/"b"`, `a,b`, `"`, `W/`, " ,", `""`} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, value string) {
		tags, err := parseETags("If-Match", []string{value}, false)
		if err != nil || value == "" {
			return
		}
		if again, err := parseETags("If-Match", tags, false); tags == nil || err != nil || !slices.Equal(again, tags) {
			t.Errorf("%q gave %q, which gives %q, %v", value, tags, again, err)
		}
	})
}
