package extract

// Format is a family of file formats that one reader handles.
type Format string

// The formats.
const (
	Text   Format = "text"
	HTML   Format = "html"
	Office Format = "office" // Office Open XML and OpenDocument
	PDF    Format = "pdf"
)

// FormatOf returns the format of files with a lower-case extension, or nothing if their content is not read.
func FormatOf(extension string) Format {
	switch extension {
	case "txt", "text", "md", "markdown", "rst", "csv", "tsv", "log", "json", "xml", "yaml", "yml", "ini", "tex", "srt":
		return Text
	case "html", "htm", "xhtml":
		return HTML
	case "docx", "docm", "dotx", "xlsx", "xlsm", "xltx", "pptx", "pptm", "ppsx", "potx",
		"odt", "ott", "ods", "ots", "odp", "otp", "odg", "fodt", "fods", "fodp":
		return Office
	case "pdf":
		return PDF
	}
	return ""
}
