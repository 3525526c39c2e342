package screen

import (
	"encoding/json"
	"strings"
	"testing"
)

const unruly = "a\x1b]0;title\a\r\n\t\u009b2J\u202e\u2028\x7f"

func TestTable(t *testing.T) {
	var out strings.Builder
	if err := Table(&out, [][]string{{"陈美", "x"}, {"e\u0301", "y"}, {"\xff", unruly}}); err != nil {
		t.Fatal(err)
	}
	want := "陈美  x\ne\u0301     y\n" + `\xff  a\x1b]0;title\x07\x0d\x0a\x09\u009b2J\u202e\u2028\x7f` + "\n"
	if out.String() != want {
		t.Errorf("got\n%s", out.String())
	}
}

func TestJSONIsInertAndExact(t *testing.T) {
	var out strings.Builder
	if err := JSON(&out, unruly); err != nil {
		t.Fatal(err)
	}
	var back string
	if err := json.Unmarshal([]byte(out.String()), &back); err != nil || back != unruly {
		t.Errorf("came back as %q, %v", back, err)
	}
	if strings.ContainsFunc(strings.TrimSpace(out.String()), func(r rune) bool { return r < ' ' || r > '~' }) {
		t.Errorf("printed %q", out.String())
	}
}
