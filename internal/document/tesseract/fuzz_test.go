package tesseract

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzTable(f *testing.F) {
	f.Add("1\t1\t0\t0\t0\t0\t0\t0\t800\t1000\t-1\t\n5\t1\t1\t1\t1\t1\t10\t10\t90\t20\t96.5\tSULIT\n5\t1\t2\t1\t1\t1\t10\t500\t90\t20\t40\tsurat\n")
	f.Fuzz(func(t *testing.T, table string) {
		r := parseTable(table)
		if all, sure := r.letters(); sure > all {
			t.Errorf("sure of %d letters of %d", sure, all)
		}
		if page := r.page(); len(page.Text) > len(table) || !utf8.ValidString(page.Text) || !strings.Contains(table, "\t") && page.Text != "" {
			t.Errorf("got %+q", page.Text)
		}
	})
}
