package search

import (
	"slices"
	"strings"
	"unicode/utf8"

	"simpan/internal/search/words"
)

// anySlice stands for the name of a slice in a tsquery. Folded text holds no control character.
const anySlice = "\x01"

// marksPerTerm is the most of a term's grams, and of its words, that are asked for. More cost time and narrow little.
const marksPerTerm = 4

// filterQueries gives tsqueries that every entry meets which passes the filters and the caller's clearance.
func (s *statement) filterQueries() (queries []string) {
	anyOf := func(marks ...string) { queries = append(queries, tsquery(marks, "|")) }
	for _, folder := range s.within() {
		anyOf(placeMark(folder.String()))
	}
	if s.extensions != nil {
		marks := make([]string, len(s.extensions))
		for i, extension := range s.extensions {
			marks[i] = extensionKind + extension
		}
		anyOf(marks...)
	}
	if !s.from.IsZero() || !s.to.IsZero() {
		anyOf(timeMarks(s.from, s.to)...)
	}
	var levels []string
	for _, label := range s.labels {
		if label.Level <= s.highest() && (s.level == 0 || label.Level == s.level) {
			levels = append(levels, levelMark(int(label.Level)))
		}
	}
	if levels == nil {
		anyOf(levelKind) // which no entry has
	} else if len(levels) < len(s.labels) {
		anyOf(levels...)
	}
	return queries
}

// termQueries gives tsqueries that the entry of every hit meets. The one that the fewest are likely to meet is first.
func (s *statement) termQueries() (queries []string) {
	if s.inContent && len(s.terms) == 1 {
		return []string{s.terms[0].inContent()} // what has a lone term in its text was a hit by name
	}
	// A term shorter than a gram costs the index much and narrows little.
	terms := slices.DeleteFunc(slices.Clone(s.terms), func(t term) bool { return len(t.grams()) == 0 })
	if len(terms) == 0 {
		terms = s.terms
	}
	for _, t := range terms {
		query := t.inName()
		if s.inContent {
			query += "|" + t.inContent()
		}
		queries = append(queries, query)
	}
	if s.inContent {
		// What has none of the terms in its content was a hit by name.
		worded := make([]string, len(s.terms))
		for i, t := range s.terms {
			worded[i] = t.inContent()
		}
		queries = slices.Insert(queries, 0, strings.Join(worded, "|"))
	}
	return queries
}

// grams gives the whole grams of the term; none if it is shorter than one.
func (t term) grams() []string {
	grams := words.Grams(t.text)
	return grams[:max(0, len(grams)-words.GramLength+1)]
}

// inName is a tsquery that every entry meets whose text contains the term.
func (t term) inName() string {
	query := lexeme(t.text)
	if grams := t.grams(); len(grams) > 0 {
		query = tsquery(spread(grams), "&")
	} else if utf8.RuneCountInString(t.text) > 1 {
		query += ":*"
	}
	return query + "|" + lexeme(everyGram)
}

// inContent is a tsquery that every entry meets whose content has the term's words.
func (t term) inContent() string {
	if t.hashes == nil {
		return lexeme(wordKind) // which no entry has
	}
	var marks []string
	for _, hash := range spread(t.hashes) {
		marks = append(marks, wordMark(hash))
	}
	return tsquery(marks, "&")
}

// spread picks about every second item, up to marksPerTerm, evenly from the first to the last.
func spread(items []string) []string {
	picked := make([]string, min(len(items)/2+1, marksPerTerm))
	for i := range picked {
		picked[i] = items[i*(len(items)-1)/max(len(picked)-1, 1)]
	}
	return picked
}

func tsquery(marks []string, operator string) string {
	lexemes := make([]string, len(marks))
	for i, mark := range marks {
		lexemes[i] = lexeme(mark)
	}
	return strings.Join(lexemes, operator)
}

func lexeme(mark string) string {
	return "'" + anySlice + strings.ReplaceAll(strings.ReplaceAll(mark, `\`, `\\`), "'", "''") + "'"
}
