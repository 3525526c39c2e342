package cells

import (
	"testing"

	"simpan/internal/testenv/budget"
)

func FuzzFormatCodes(f *testing.F) {
	for _, code := range []string{`#,##0.00;[Red]-#,##0`, `[$RM-43E] 0.0,,"juta"`, `[$-F800]dddd\, mmmm dd\, yyyy`, `[h]:mm:ss.00 AM/PM`, `000-00_)*-%`, `&L&"Arial,Bold"&12&KFF0000SULIT&R&P`} {
		f.Add(code, 45000.5)
	}
	f.Fuzz(func(t *testing.T, code string, value float64) {
		budget.Within(t, len(code), func() {
			styles := Styles{Codes: map[int]string{164: code}, Formats: []int{164}}
			if shown := styles.Show(value, 0) + HeaderText(code); len(shown) > 2000+20*len(code) {
				t.Errorf("%q shows %v in %d bytes", code, value, len(shown))
			}
		})
	})
}
