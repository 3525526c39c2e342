package stafflist

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

// decode returns the file as UTF-8 with \n between lines. charset counts only for a file that is not Unicode.
func decode(data []byte, charset string) (string, error) {
	from, err := encodingOf(data, charset)
	if err != nil {
		return "", err
	}
	if data, err = from.NewDecoder().Bytes(data); err != nil {
		return "", err
	}
	// NUL is padding from fixed-width exports, and \x1a is DOS's end-of-file mark.
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\uFEFF", "", "\x00", "", "\x1a", "").Replace(string(data))
	if at := notWestern.FindStringIndex(text); at != nil && from == charmap.Windows1252 && !declared(charset) {
		return "", fmt.Errorf("line %d does not read as UTF-8 or Windows-1252; save the list as CSV UTF-8, or name its charset in Content-Type",
			1+strings.Count(text[:at[0]], "\n"))
	}
	return text, nil
}

// notWestern matches what other encodings turn into when they are read as Windows-1252: a long run
// of letters outside ASCII, or the two halves of a UTF-8 letter.
var notWestern = regexp.MustCompile(`[^\x00-\x7F\x{A0}]{4}|[ÂÃ][\x{A1}-\x{BF}]`)

func declared(charset string) bool {
	return charset != "" && !strings.HasPrefix(strings.ToLower(charset), "utf")
}

func encodingOf(data []byte, charset string) (encoding.Encoding, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("PK\x03\x04"), starts("\xD0\xCF\x11\xE0"):
		return nil, errors.New("this is a workbook or an archive; save the sheet as CSV")
	case starts("\xFF\xFE"), starts("\xFE\xFF"), zerosFrom(1, data):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case zerosFrom(0, data):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case utf8.Valid(data), starts("\xEF\xBB\xBF"):
		return unicode.UTF8, nil
	case !declared(charset):
		return charmap.Windows1252, nil
	}
	named, err := htmlindex.Get(charset)
	if err != nil {
		return nil, fmt.Errorf("the character set %.40q is not known", charset)
	}
	return named, nil
}

// zerosFrom reports whether most of every second byte is zero, as in UTF-16 that is mostly ASCII.
func zerosFrom(first int, data []byte) bool {
	zeros := 0
	for i := first; i < len(data); i += 2 {
		if data[i] == 0 && (i^1 >= len(data) || data[i^1] != 0) {
			zeros++
		}
	}
	return zeros > len(data)/4
}
