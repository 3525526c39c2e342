package words

import (
	"slices"
	"testing"
)

func TestFold(t *testing.T) {
	for _, same := range [][2]string{
		{"RÉSUMÉ", "re\u0301sume"}, {"Straße", "STRASSE"}, {"İstanbul", "ıstanbul"}, {"Łódź", "lodz"}, {"Việt Đức", "viet duc"},
		{"ﬁle", "file"}, {"ＡＢＣ１", "abc1"}, {"ΟΔΌΣ", "οδος"}, {"co\u00adoperate", "cooperate"}, {"Dato’", "dato'"},
		{"كِتَاب", "کتاب"}, {"ﻛﺘﺎﺏ", "كتـاب"}, {"கொ", "க\u0bc6\u0bbe"}, {"a\x00b", "a b"},
	} {
		if a, b := Fold(same[0]), Fold(same[1]); a != b {
			t.Errorf("%q folds to %q, but %q to %q", same[0], a, same[1], b)
		}
	}
	for _, different := range [][2]string{{"கல்", "கல"}, {"கால்", "கல்"}, {"が", "か"}} {
		if Fold(different[0]) == Fold(different[1]) {
			t.Errorf("%q and %q fold alike", different[0], different[1])
		}
	}
}

func TestOf(t *testing.T) {
	for text, want := range map[string][]string{
		"kanak-kanak, rm1.50": {"kanak", "kanak", "rm1", "50"},
		"ஆண்டு அறிக்கை":       {"ஆண்டு", "அறிக்கை"},
		"2026年度x报":            {"2026", "年", "度", "年度", "x", "报"},
		"--":                  nil,
	} {
		if got := slices.Collect(Of(text)); !slices.Equal(got, want) {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
