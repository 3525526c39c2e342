package stafflist

import (
	"bytes"
	"errors"
	"fmt"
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
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("this is not a text file; save the list as CSV")
	}
	text := strings.TrimRight(string(data), "\x1a") // DOS's end-of-file mark
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\uFEFF", "").Replace(text), nil
}

func encodingOf(data []byte, charset string) (encoding.Encoding, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch zero := bytes.IndexByte(data, 0); {
	case starts("PK\x03\x04"), starts("\xD0\xCF\x11\xE0"):
		return nil, errors.New("this is a workbook or an archive; save the sheet as CSV")
	case starts("\xFF\xFE"), starts("\xFE\xFF"), zero >= 0 && zero%2 == 1:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case zero >= 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case utf8.Valid(data), starts("\xEF\xBB\xBF"):
		return unicode.UTF8, nil
	}
	if charset == "" || strings.HasPrefix(strings.ToLower(charset), "utf") {
		return charmap.Windows1252, nil
	}
	named, err := htmlindex.Get(charset)
	if err != nil {
		return nil, fmt.Errorf("the character set %.40q is not known", charset)
	}
	return named, nil
}
