package extract

import (
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const sampleBytes = 64 << 10

func readPlain(text io.Reader, found *collector) {
	buffer := make([]byte, chunkBytes)
	for !found.full() {
		n, err := text.Read(buffer)
		if found.add(buffer[:n]); err != nil {
			return
		}
	}
}

// encodingsOf returns the encodings that text may be in; none if it is not text. Where the bytes do
// not tell, there are several: the words of a wrong reading match no real query, while a wrong guess would lose the right ones.
func encodingsOf(text []byte, isHTML bool) []encoding.Encoding {
	sample := text[:min(len(text), sampleBytes)]
	if wide := wideEncoding(sample); wide != nil {
		return []encoding.Encoding{wide}
	}
	if controlShare(sample) > 0.05 {
		return nil
	}
	readings := []encoding.Encoding{unicode.UTF8BOM}
	if utf8.Valid(text) {
		return readings
	}
	// UTF-8 that was cut short, or has had lines in a code page added, is still mostly UTF-8.
	if !bytes.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError }) {
		readings = nil
	}
	if declared, name, _ := charset.DetermineEncoding(sample, ""); isHTML && name != "utf-8" && name != "windows-1252" {
		return []encoding.Encoding{declared}
	}
	return append(readings, codePages(text)...)
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark, and UTF-16 also by where its zero bytes are.
func wideEncoding(sample []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// The high byte of a space or a Latin letter is zero; the low byte of any character seldom is.
	isHighHalf := func(half int) bool { return zeros[half] > len(sample)/50 && zeros[half] > 8*zeros[1-half] }
	switch {
	case bytes.HasPrefix(sample, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(sample, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(sample, []byte("\xff\xfe")), bytes.HasPrefix(sample, []byte("\xfe\xff")), isHighHalf(1) && len(sample)%2 == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case isHighHalf(0) && len(sample)%2 == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// controlShare is the share of bytes that text does not have. Padding and an end-of-file mark are let pass.
func controlShare(sample []byte) float64 {
	const escape = 0x1b
	count := 0
	for _, b := range bytes.TrimRight(sample, "\x00\x1a") {
		if b < ' ' && (b < '\t' || b > '\r') && b != escape {
			count++
		}
	}
	return float64(count) / float64(max(1, len(sample)))
}

// codePages chooses by whether the bytes above ASCII stand alone, as accented letters do, or in runs, as other scripts do.
func codePages(text []byte) []encoding.Encoding {
	var high, inRun int
	for i, b := range text {
		if b >= utf8.RuneSelf {
			if high++; i > 0 && text[i-1] >= utf8.RuneSelf {
				inRun++
			}
		}
	}
	pages := []encoding.Encoding{charmap.Windows1252}
	if inRun*2 <= high {
		pages = append(pages, charmap.Windows1250, charmap.Windows1254, charmap.Macintosh, charmap.CodePage850)
	}
	if inRun*5 < high {
		return pages
	}
	sample := text[:min(len(text), sampleBytes)]
	for _, page := range []encoding.Encoding{simplifiedchinese.GB18030, traditionalchinese.Big5, japanese.ShiftJIS, japanese.EUCJP, korean.EUCKR,
		charmap.Windows1256, charmap.Windows1251, charmap.Windows1253, charmap.Windows1255, charmap.Windows874} {
		// One fault is allowed, for a character that the end of the sample cuts.
		if decoded, err := page.NewDecoder().Bytes(sample); err == nil && bytes.Count(decoded, []byte("\ufffd")) <= 1 {
			pages = append(pages, page)
		}
	}
	return pages
}
