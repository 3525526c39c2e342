package editlink

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"simpan/internal/drive/paths"
	"simpan/internal/httpserver"
)

// longestOfficeURL is what Excel is sure to take. Word and PowerPoint take 256 characters.
const longestOfficeURL = 216

// Program is the part of Microsoft Office that opens a kind of document.
type Program string

// The programs.
const (
	Word       Program = "Word"
	Excel      Program = "Excel"
	PowerPoint Program = "PowerPoint"
)

// ProgramFor goes by a name's extension, and is empty for a file that Office does not edit.
func ProgramFor(name string) Program {
	switch paths.Extension(name) {
	case "doc", "docx", "docm", "dot", "dotx", "dotm", "odt", "rtf", "txt":
		return Word
	case "xls", "xlsx", "xlsm", "xlsb", "xlt", "xltx", "xltm", "ods", "csv":
		return Excel
	case "ppt", "pptx", "pptm", "pps", "ppsx", "ppsm", "pot", "potx", "potm", "odp":
		return PowerPoint
	}
	return ""
}

// command is what comes before a document's address in an Office URI.
func (p Program) command(edit bool) string {
	verb := "ofv"
	if edit {
		verb = "ofe"
	}
	return "ms-" + strings.ToLower(string(p)) + ":" + verb + "|u|"
}

var extension = regexp.MustCompile(`\.[A-Za-z0-9]{1,10}$`)

// addressOf gives a link's URL, and the name in which that ends. The name is the file's as far as Office takes it:
// without the characters that it refuses, and cut to fit. The extension stays, since Office goes by it.
func addressOf(origin url.URL, token, fileName string) (address, name string) {
	folder := origin.Scheme + "://" + origin.Host + httpserver.LinkRoot + "/" + token + "/"
	suffix := extension.FindString(fileName)
	room := longestOfficeURL - len(PowerPoint.command(true)) - len(folder) - len(suffix)
	var stem strings.Builder
	for _, r := range strings.Trim(strings.TrimSuffix(fileName, suffix), " .") {
		if !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !strings.ContainsRune(" -.(),", r) {
			r = '_'
		}
		if room -= len(url.PathEscape(string(r))); room < 0 {
			break
		}
		stem.WriteRune(r)
	}
	name = cmp.Or(strings.TrimRight(stem.String(), " ."), "_") + suffix
	return folder + url.PathEscape(name), name
}
