package davfs

import (
	"strings"

	"github.com/google/uuid"

	"simpan/internal/drive"
	"simpan/internal/fault"
)

const (
	tokenScheme = "opaquelocktoken:"
	maxIfLists  = 256
)

// ifList is one parenthesised list of an If header, with the tag that it came under.
type ifList struct {
	tag   string
	terms []drive.StateTerm
}

// parseIf reads an If header (RFC 4918, section 10.4.2). It also takes tagged and untagged lists mixed.
func parseIf(header string) ([]ifList, error) {
	var lists []ifList
	tag, tagUsed := "", true
	for rest := skipSpace(header); rest != ""; rest = skipSpace(rest) {
		var ok bool
		switch {
		case rest[0] == '<' && tagUsed:
			if tag, rest, ok = strings.Cut(rest[1:], ">"); !ok || tag == "" {
				return nil, badIf("a resource tag is empty or not closed")
			}
			tagUsed = false
		case rest[0] == '(':
			terms, after, err := parseTerms(rest[1:])
			if err != nil {
				return nil, err
			}
			if lists, rest, tagUsed = append(lists, ifList{tag, terms}), after, true; len(lists) > maxIfLists {
				return nil, fault.Newf(fault.Invalid, "the If header has more than %d lists", maxIfLists)
			}
		default:
			return nil, badIf("a list in parentheses was expected")
		}
	}
	if !tagUsed || lists == nil {
		return nil, badIf("a list in parentheses was expected")
	}
	return lists, nil
}

func parseTerms(text string) (terms []drive.StateTerm, rest string, err error) {
	for rest = skipSpace(text); !strings.HasPrefix(rest, ")") || terms == nil; rest = skipSpace(rest) {
		var term drive.StateTerm
		if len(rest) >= 3 && strings.EqualFold(rest[:3], "Not") {
			term.Not, rest = true, skipSpace(rest[3:])
		}
		var token string
		ok := false
		switch {
		case strings.HasPrefix(rest, "<"):
			token, rest, ok = strings.Cut(rest[1:], ">")
			term.Token, ok = parseToken(token), ok && token != ""
		case strings.HasPrefix(rest, "["):
			term.ETag, rest, ok = cutETag(strings.TrimPrefix(skipSpace(rest[1:]), "W/"), "]")
			if ok {
				rest, ok = strings.CutPrefix(skipSpace(rest), "]")
			}
		}
		if !ok {
			return nil, "", badIf("a condition must be a <token> or an [entity tag], and a list must be closed")
		}
		terms = append(terms, term)
	}
	return terms, rest[1:], nil
}

// cutETag reads an entity tag. One that lacks its quotes ends at the first of the stop characters.
func cutETag(text, stop string) (etag, rest string, ok bool) {
	if quoted, isQuoted := strings.CutPrefix(text, `"`); isQuoted {
		etag, rest, ok = strings.Cut(quoted, `"`)
		return `"` + etag + `"`, rest, ok
	}
	end := strings.IndexAny(text, stop)
	if end < 0 {
		end = len(text)
	}
	return `"` + strings.TrimSpace(text[:end]) + `"`, text[end:], end > 0 && !strings.Contains(text[:end], `"`)
}

// parseToken gives the zero id, which no lock has, for a token that is not one of ours.
func parseToken(uri string) uuid.UUID {
	id, ok := strings.CutPrefix(strings.Trim(uri, "<> \t"), tokenScheme)
	token, err := uuid.Parse(id)
	if !ok || err != nil || len(id) != len(token.String()) {
		return uuid.Nil
	}
	return token
}

func skipSpace(text string) string { return strings.TrimLeft(text, " \t\r\n") }

func badIf(cause string) error { return fault.New(fault.Invalid, "the If header is malformed: "+cause) }
