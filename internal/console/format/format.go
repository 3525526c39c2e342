// Package format writes values as the console's pages show them.
package format

import (
	"fmt"
	"path"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"simpan/internal/drive"
)

// Join writes the parts one after another.
func Join(parts ...any) string {
	var all strings.Builder
	for _, part := range parts {
		fmt.Fprint(&all, part)
	}
	return all.String()
}

// Sentence makes a sentence of an operation's message. It leaves a first word that is a name, such as a.txt, as it is.
func Sentence(message string) string {
	first, width := utf8.DecodeRuneInString(message)
	word, _, _ := strings.Cut(message, " ")
	if message == "" {
		return ""
	}
	if !strings.ContainsAny(word, "._@/") {
		message = string(unicode.ToUpper(first)) + message[width:]
	}
	return strings.TrimSuffix(message, ".") + "."
}

// Size gives bytes in the largest binary unit that fits.
func Size(bytes int64) string {
	if bytes < 1024 {
		return strconv.FormatInt(bytes, 10) + " B"
	}
	amount, unit := float64(bytes)/1024, 0
	for ; amount >= 1023.95; unit++ {
		amount /= 1024
	}
	return strings.TrimSuffix(strconv.FormatFloat(amount, 'f', 1, 64), ".0") + " " + "KMGTPE"[unit:unit+1] + "iB"
}

// Gibibytes is exact, so that saving a form does not change a quota that was left alone.
func Gibibytes(bytes int64) string {
	return strconv.FormatFloat(float64(bytes)/(1<<30), 'f', -1, 64)
}

// Count groups the digits of a whole number.
func Count(number any) string {
	digits := fmt.Sprint(number)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Initials gives up to two letters for a name.
func Initials(name string) string {
	var letters []rune
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return !unicode.IsLetter(r) }) {
		if first, _ := utf8.DecodeRuneInString(word); len(letters) == 0 || len(letters) == 1 && unicode.IsUpper(first) {
			letters = append(letters, unicode.ToUpper(first))
		}
	}
	return string(letters)
}

// firstNamed gives the name that goes with the first mark found in text. Its arguments are pairs of mark and name.
func firstNamed(text string, pairs ...string) string {
	for i := 0; i < len(pairs); i += 2 {
		if strings.Contains(text, pairs[i]) {
			return pairs[i+1]
		}
	}
	return ""
}

// System names the operating system in a User-Agent.
func System(userAgent string) string {
	return firstNamed(userAgent, "Windows", "Windows", "Android", "Android", "iPhone", "iOS", "iPad", "iOS", "Macintosh", "macOS", "Linux", "Linux")
}

// Device shortens a browser's User-Agent to what its user would recognise.
func Device(userAgent string) string {
	browser := firstNamed(userAgent, "Edg/", "Edge", "Firefox/", "Firefox", "Chrome/", "Chrome", "Safari/", "Safari")
	if system := System(userAgent); browser != "" && system != "" {
		return browser + " · " + system
	}
	return userAgent
}

// FileIcon names the icon for a kind of file.
func FileIcon(f drive.File) string {
	if f.IsFolder {
		return "folder"
	}
	switch strings.ToLower(path.Ext(f.Name)) {
	case ".doc", ".docx", ".odt", ".pdf", ".txt", ".md", ".rtf":
		return "document"
	case ".xls", ".xlsx", ".ods", ".csv":
		return "sheet"
	case ".ppt", ".pptx", ".odp":
		return "slides"
	case ".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp", ".heic", ".tif", ".tiff":
		return "image"
	}
	return "file"
}
