package paths

import (
	"mime"
	"path"
	"strings"
)

// Extension gives a name's extension in lower case, without the dot.
func Extension(name string) string { return strings.ToLower(strings.TrimPrefix(path.Ext(name), ".")) }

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
