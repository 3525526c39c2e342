package extract

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// Distances between glyphs, in ems.
const (
	wordGap  = 0.15
	overlap  = 1.0
	lineStep = 0.5
)

// glyph is text with its place on the page. Points are complex numbers, which makes rotated text no special case.
type glyph struct {
	text       string
	start, end complex128
	// em is the font's size, in the direction of writing.
	em complex128
	// isMark is true for an accent or vowel sign, which has no place of its own.
	isMark bool
}

// line joins glyphs into words, since a PDF need not hold any spaces.
type line struct {
	found    *collector
	previous glyph
	word     []string
	// broken is a word that reached the end of the line before, and may go on.
	broken string
}

func (l *line) add(g glyph) {
	if !g.isMark && g.em != 0 {
		gap := (g.start - l.previous.end) / g.em
		switch {
		case math.Abs(imag(gap)) > lineStep:
			l.wrap()
		case real(gap) > wordGap, real(gap) < -overlap:
			l.end()
		}
		l.previous = g
	}
	if g.text != "" && strings.TrimSpace(g.text) == "" {
		l.end()
	} else {
		l.word = append(l.word, g.text)
	}
}

// wrap ends a line. A hyphen may have split its last word, and Chinese is split anywhere.
func (l *line) wrap() {
	word := strings.Join(l.word, "")
	l.end()
	if stem := strings.TrimRight(word, "-\u00ad\u2010"); stem != word || hasScript(word, unicode.Han, unicode.Hiragana, unicode.Katakana) {
		l.broken = stem
	}
}

// end ends a word.
func (l *line) end() {
	if len(l.word) == 0 {
		return
	}
	word := strings.Join(l.word, "")
	if hasScript(word, unicode.Arabic, unicode.Hebrew) { // painted from the left, so from its end
		slices.Reverse(l.word)
		word += " " + strings.Join(l.word, "")
	}
	if l.broken != "" {
		word = l.broken + word + " " + word
	}
	l.found.add([]byte(word + " "))
	l.word, l.broken = l.word[:0], ""
}

func hasScript(word string, scripts ...*unicode.RangeTable) bool {
	return strings.ContainsFunc(word, func(r rune) bool { return r > unicode.MaxLatin1 && unicode.In(r, scripts...) })
}
