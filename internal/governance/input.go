package governance

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"

	"simpan/internal/fault"
	"simpan/internal/tenancy"
	"simpan/policy"
)

const (
	maxTitle = 200
	maxText  = 4000
)

// oneOf finds a name among choices, in any letter case.
func oneOf[T ~string](field string, name T, choices ...T) (T, error) {
	if found := T(strings.ToUpper(strings.TrimSpace(string(name)))); slices.Contains(choices, found) {
		return found, nil
	}
	return "", fault.InField(field, "%q is not one of %v", name, choices)
}

func parseType(name policy.RequestType) (policy.RequestType, error) {
	return oneOf("type", name, policy.PlaceHold, policy.Unlock, policy.Upgrade, policy.Downgrade)
}

// cleanText trims text, and refuses control characters other than those allowed.
func cleanText(field, text string, limit int, allowed string) (string, error) {
	text = strings.TrimSpace(text)
	unfit := func(r rune) bool {
		return unicode.IsControl(r) && !strings.ContainsRune(allowed, r) || r == 0xFFFE || r == 0xFFFF
	}
	switch {
	case !utf8.ValidString(text), strings.ContainsFunc(text, unfit):
		return "", fault.InField(field, "must be text without control characters")
	case utf8.RuneCountInString(text) > limit:
		return "", fault.InField(field, "at most %d characters", limit)
	}
	return text, nil
}

func cleanParagraphs(field, text string) (string, error) {
	return cleanText(field, text, maxText, "\t\r\n")
}

// parse gives the record as far as the requester's words make it.
func (n NewRequest) parse(labels tenancy.Labels) (r record, err error) {
	if r.Type, err = parseType(n.Type); err != nil {
		return r, err
	}
	if r.fileID = n.TargetFileID; r.fileID == uuid.Nil {
		return r, fault.InField("target_file_id", "name the file or folder")
	}
	if r.title, err = cleanText("title", n.Title, maxTitle, ""); err != nil {
		return r, err
	}
	if r.title == "" {
		return r, fault.InField("title", "say in a few words why this is needed")
	}
	if r.description, err = cleanParagraphs("description", n.Description); err != nil {
		return r, err
	}
	switch {
	case r.Type == policy.Upgrade || r.Type == policy.Downgrade:
		r.To, err = labels.Parse("classification", n.Classification)
	case n.Classification != "":
		err = fault.InField("classification", "a %s request changes no label", r.Type)
	}
	return r, err
}
