// Package words translates the console. The English text is its own key; ms.tsv gives each its Bahasa Melayu.
package words

import (
	_ "embed"
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/language"
)

//go:embed ms.tsv
var malay string

// Text is English that is yet to be translated.
type Text struct{ English string }

// Say marks a text for translation. Give it a literal, so that the tests find it.
func Say(english string) Text { return Text{english} }

// Language is one that the console speaks.
type Language struct {
	// Tag is its BCP 47 tag, and Name what its speakers call it.
	Tag, Name string
	texts     map[string]string
}

// Languages lists them all, English first.
type Languages []*Language

// Load reads the translations.
func Load() (Languages, error) {
	texts := map[string]string{}
	for line := range strings.Lines(malay) {
		english, translated, ok := strings.Cut(strings.TrimRight(line, "\r\n"), "\t")
		if !ok || translated == "" || texts[english] != "" {
			return nil, fmt.Errorf("ms.tsv: %q needs exactly one translation, after a tab", english)
		}
		texts[english] = translated
	}
	return Languages{{Tag: "en", Name: "English"}, {Tag: "ms", Name: "Bahasa Melayu", texts: texts}}, nil
}

// Match returns the first language that is asked for and spoken, or else English.
// Each wish is a tag or an Accept-Language header.
func (all Languages) Match(wishes ...string) *Language {
	for _, wish := range wishes {
		tags, _, _ := language.ParseAcceptLanguage(wish) // a bad header wishes for nothing
		for _, tag := range tags {
			base, _ := tag.Base()
			for _, l := range all {
				if l.Tag == base.String() {
					return l
				}
			}
		}
	}
	return all[0]
}

// Knows reports whether english is one of the console's own texts.
func (all Languages) Knows(english string) bool { return all[len(all)-1].texts[english] != "" }

// Translate gives a text in this language, or as it is if it is unknown, with values in place of {0}, {1} and so on.
func (l *Language) Translate(english string, values ...string) string {
	text, translated := l.texts[english]
	if !translated {
		text = english
	}
	if len(values) == 0 {
		return text
	}
	var pairs []string
	for i, value := range values {
		placeholder := "{" + strconv.Itoa(i) + "}"
		if value == "1" && !translated {
			text = singular(text, placeholder)
		}
		pairs = append(pairs, placeholder, value)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}
