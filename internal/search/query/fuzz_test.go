package query

import (
	"strings"
	"testing"
	"unicode/utf8"

	"simpan/internal/search/words"
	"simpan/internal/testenv/budget"
)

// What a passage has, the index must find, and the excerpt must be cut from it.
func FuzzQueries(f *testing.F) {
	const passage = "Kelulusan KPM.100-1/3/2 Jld.2 (15): belanjawan tahunan RM12,500.00, 年度报告 café"
	for _, text := range []string{"lulus", `“belanjawan tahunan"`, "KPM.100-1/3/2 Jld.2 (15)", "12,500.00 belanja*", "Penyata*.pdf", "年度 CAFE", "1/3/*"} {
		f.Add(text, passage)
	}
	f.Fuzz(func(t *testing.T, text, passage string) {
		budget.Within(t, len(text)+len(passage), func() {
			terms, err := Parse(text)
			if err != nil || !utf8.ValidString(passage) {
				return
			}
			m := NewMatch(terms, Name{File: "penyata 1.pdf", Text: words.Fold(passage)})
			new(Reader).Read(m, passage)
			indexed := words.Keys(passage)
			for i, term := range terms {
				if m.InText(i) != Exact {
					continue
				}
				for _, key := range term.Forms[0].Keys() {
					if _, found := indexed[words.Key{Text: key}]; !found {
						t.Errorf("%+q matches %+q, whose index lacks %+q", text, passage, key)
					}
				}
			}
			for _, part := range m.Excerpt() {
				if !utf8.ValidString(part.Text) || !strings.Contains(passage, strings.Trim(part.Text, "… ")) {
					t.Errorf("%+q is no part of %+q", part.Text, passage)
				}
			}
		})
	})
}
