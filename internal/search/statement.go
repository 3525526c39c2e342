package search

import (
	"strconv"
	"strings"

	"github.com/google/uuid"
)

// Above this many roots, a hashed look-up of each folder beats comparing two arrays.
const manyRoots = 16

// statement builds one query for hits. It has three layers, of which each sees only what the one before
// lets through, newest first: a source of entries, a test of the entry, and a test of the file as it is now.
type statement struct {
	*criteria
	inContent bool
	args      []any
}

func (s *statement) arg(value any, sqlType string) string {
	s.args = append(s.args, value)
	return "$" + strconv.Itoa(len(s.args)) + "::" + sqlType
}

func all(conditions []string) string {
	return "(" + strings.Join(append(conditions, "true"), " AND ") + ")"
}

const entryColumns = `file_id, blob_id, stamp, modified_at, level, extension, chain, text`

// hits selects the ids of up to limit hits, from the entries of source that come after a file.
func (s *statement) hits(source string, after uuid.UUID, limit int) string {
	entries := `SELECT file_id, blob_id, stamp, text FROM (` + source + `) e
		WHERE file_id < ` + s.arg(after, "uuid") + ` AND ` + s.entryTest() + ` ORDER BY file_id DESC OFFSET 0`
	const sameText = `e.stamp = search_stamp(f.name, f.external_id, f.metadata)`
	matches := sameText
	if s.inContent {
		entries = s.withWords(entries)
		// A name that has changed since it was indexed counts for nothing.
		matches = `f.blob_id = e.blob_id AND CASE WHEN ` + sameText + ` THEN NOT e.by_name ELSE e.by_words AND ` + strconv.FormatBool(s.extensions == nil) + ` END`
	}
	return `SELECT e.file_id FROM (` + entries + `) e, LATERAL (
			SELECT FROM (SELECT * FROM files WHERE id = e.file_id LIMIT 1) f, search_trail(f.parent_id) above
			WHERE ` + matches + ` AND ` + s.presentTest() + ` LIMIT 1) present
		ORDER BY e.file_id DESC LIMIT ` + s.arg(limit, "int4")
}

// withWords keeps the entries that have each term in either their text or their content.
func (s *statement) withWords(entries string) string {
	named, worded, either := s.termTests()
	return `SELECT file_id, blob_id, stamp, ` + named + ` AS by_name, by_words FROM (` + entries + `) e,
		LATERAL (SELECT ` + worded + ` AS by_words FROM search_texts WHERE blob_id = e.blob_id AND ` + either + ` LIMIT 1) x
		ORDER BY file_id DESC OFFSET 0`
}

// termTests writes that all terms are in the entry's text, that all are in its words, and that each is in one or the other.
func (s *statement) termTests() (named, worded, either string) {
	var inText, inWords, inEither []string
	for _, t := range s.terms {
		text, words := s.contains(t), `words @@ `+s.arg(t.inContent(), "text::tsquery")
		inText, inWords, inEither = append(inText, text), append(inWords, words), append(inEither, "("+text+" OR "+words+")")
	}
	return all(inText), all(inWords), all(inEither)
}

func (s *statement) contains(t term) string { return `strpos(text, ` + s.arg(t.text, "text") + `) > 0` }

// entryTest spares the present test the files that, when they were indexed, would have failed it.
func (s *statement) entryTest() string {
	tests := s.placeTests("level", "modified_at", "chain")
	if s.extensions != nil {
		tests = append(tests, `extension = ANY (`+s.arg(s.extensions, "text[]")+`)`)
	}
	if s.filesOnly {
		tests = append(tests, `extension <> `+s.arg(folderExtension, "text"))
	}
	if s.inContent {
		return all(append(tests, `blob_id IS NOT NULL`))
	}
	for _, t := range s.terms {
		tests = append(tests, s.contains(t))
	}
	return all(tests)
}

// presentTest decides access, on the row f of files and the folders above it.
func (s *statement) presentTest() string {
	tests := append(s.placeTests("greatest(f.classification, f.veil, above.level)", "f.modified_at", "(f.id || above.chain)"),
		`f.tenant_id = `+s.arg(s.tenant, "uuid"), `f.deleted_at IS NULL`, `NOT f.temporary`, `NOT above.buried`)
	if s.folder != uuid.Nil {
		tests = append(tests, `f.id <> `+s.arg(s.folder, "uuid"))
	}
	return all(tests)
}

// placeTests writes the tests that apply alike to an entry and to the file itself.
func (s *statement) placeTests(level, modified, chain string) []string {
	ceiling := s.ceiling
	if s.inContent {
		ceiling = s.textCeiling
	}
	tests := []string{level + ` <= ` + s.arg(int16(ceiling), "int2")}
	if roots := s.arg(s.roots, "uuid[]"); len(s.roots) > manyRoots {
		tests = append(tests, `EXISTS (SELECT FROM unnest(`+chain+`) link WHERE link = ANY (`+roots+`))`)
	} else {
		tests = append(tests, chain+` && `+roots)
	}
	if within := s.within(); within != nil {
		tests = append(tests, chain+` @> `+s.arg(within, "uuid[]"))
	}
	if s.level > 0 {
		tests = append(tests, level+` = `+s.arg(int16(s.level), "int2"))
	}
	if !s.from.IsZero() {
		tests = append(tests, modified+` >= `+s.arg(s.from, "timestamptz"))
	}
	if !s.to.IsZero() {
		tests = append(tests, modified+` < `+s.arg(s.to, "timestamptz"))
	}
	return tests
}

// within is the folders that every result must be in. A tree's root has the id of its owner.
func (want *criteria) within() (folders []uuid.UUID) {
	for _, id := range []uuid.UUID{want.folder, want.owner} {
		if id != uuid.Nil {
			folders = append(folders, id)
		}
	}
	return folders
}

// newest is the source that takes so many entries in order, whatever they hold.
func (s *statement) newest(after uuid.UUID, count int) string {
	return `SELECT ` + entryColumns + ` FROM search_entries WHERE file_id < ` + s.arg(after, "uuid") +
		` ORDER BY file_id DESC LIMIT ` + s.arg(count, "int4")
}

// indexed is the source of the entries in scope that meet a tsquery, if one is given.
func (s *statement) indexed(grams string) string {
	tests := []string{`chain && ` + s.arg(s.roots, "uuid[]")}
	if within := s.within(); within != nil {
		tests = append(tests, `chain @> `+s.arg(within, "uuid[]"))
	}
	if grams != "" {
		tests = append(tests, `grams @@ `+s.arg(grams, "text::tsquery"))
	}
	if s.extensions != nil {
		marks := make([]string, len(s.extensions))
		for i, extension := range s.extensions {
			marks[i] = extensionGram(extension)
		}
		tests = append(tests, `grams @@ `+s.arg(tsquery(marks, "|"), "text::tsquery"))
	}
	return `SELECT ` + entryColumns + ` FROM search_entries WHERE ` + all(tests) + ` OFFSET 0`
}

// containing is the source of the entries whose content has all the terms, or whose text has any.
func (s *statement) containing(terms []term) string {
	_, _, either := s.termTests()
	source := `SELECT e.* FROM search_texts x, LATERAL (
			SELECT ` + entryColumns + ` FROM search_entries WHERE blob_id = x.blob_id AND ` + either + ` OFFSET 0) e
		WHERE words @@ ` + s.arg(joined(terms, term.inContent, "&"), "text::tsquery")
	if len(s.terms) == 1 {
		return source + ` OFFSET 0` // what has a lone term in its text was a hit by name
	}
	return `SELECT DISTINCT ON (file_id) * FROM ((` + source + `) UNION ALL (` + s.indexed(joined(terms, term.inName, "|")) + `)) e
		ORDER BY file_id DESC OFFSET 0`
}
