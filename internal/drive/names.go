package drive

import (
	"mime"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"simpan/internal/fault"
)

// cleanName checks one segment of a path and returns it in NFC.
func cleanName(name string) (string, error) {
	switch {
	case name == "":
		return "", fault.New(fault.Invalid, "a name cannot be empty")
	case name == "." || name == "..":
		return "", fault.New(fault.Invalid, "a path cannot have the dot segments . and ..")
	case !utf8.ValidString(name):
		return "", fault.New(fault.Invalid, "a name must be valid UTF-8")
	case strings.Contains(name, "/"):
		return "", fault.New(fault.Invalid, "a name cannot contain /")
	case strings.ContainsFunc(name, unicode.IsControl):
		return "", fault.New(fault.Invalid, "a name cannot contain control characters")
	}
	return norm.NFC.String(name), nil
}

func (d *Drive) checkNameLength(name string) error {
	if n := utf8.RuneCountInString(name); n > d.limits.NameLength {
		return fault.Newf(fault.Invalid, "the name has %d characters; the limit is %d", n, d.limits.NameLength)
	}
	return nil
}

// nameKey is equal for names that differ only in case or Unicode form. Keys are stored, so this must not change.
// It folds letter by letter, as Windows does: "ß" and "ss" stay different names.
func nameKey(name string) string {
	for i := range len(name) {
		if name[i] >= utf8.RuneSelf {
			return norm.NFC.String(strings.Map(foldLetter, norm.NFD.String(name)))
		}
	}
	return strings.ToLower(name)
}

func foldLetter(r rune) rune {
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	return unicode.ToLower(least)
}

// ContentType gives the media type that a name's extension stands for.
func ContentType(name string) string {
	const office, open = "application/vnd.openxmlformats-officedocument.", "application/vnd.oasis.opendocument."
	// The types that matter most do not depend on what the machine has installed.
	switch extension := strings.ToLower(path.Ext(name)); extension {
	case ".pdf":
		return "application/pdf"
	case ".txt", ".log":
		return "text/plain"
	case ".docx":
		return office + "wordprocessingml.document"
	case ".xlsx":
		return office + "spreadsheetml.sheet"
	case ".pptx":
		return office + "presentationml.presentation"
	case ".odt":
		return open + "text"
	case ".ods":
		return open + "spreadsheet"
	case ".odp":
		return open + "presentation"
	default:
		// The encoding of a text file is not known, so no charset is claimed.
		if known, _, _ := strings.Cut(mime.TypeByExtension(extension), ";"); known != "" {
			return known
		}
		return "application/octet-stream"
	}
}
