package extract

import (
	"bytes"
	"strings"
	"unicode/utf16"

	"github.com/ledongthuc/pdf"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
)

const lastCode = 0xffff

// font tells the text and the width, in ems, of each character code.
type font struct {
	codeBytes    int
	texts        map[int]string
	widths       map[int]float64
	defaultWidth float64
	// codePage is set for a font whose codes are those of a standard encoding for Chinese, Japanese or Korean.
	codePage encoding.Encoding
}

func newFont(dictionary pdf.Value) *font {
	f := &font{codeBytes: 1, texts: map[int]string{}, widths: map[int]float64{}, defaultWidth: 0.5}
	if dictionary.Key("Subtype").Name() == "Type0" {
		f.readComposite(dictionary)
	} else {
		f.readSimple(dictionary)
	}
	if toUnicode := dictionary.Key("ToUnicode"); toUnicode.Kind() == pdf.Stream {
		f.readMap(bytesOf(toUnicode))
	}
	return f
}

func (f *font) readSimple(dictionary pdf.Value) {
	decoder := (&pdf.Font{V: dictionary}).Encoder()
	for code := range 256 {
		f.texts[code] = decoder.Decode(string([]byte{byte(code)}))
	}
	unit := 0.001
	if matrix := dictionary.Key("FontMatrix"); matrix.Len() > 0 {
		unit = matrix.Index(0).Float64()
	}
	first, widths := int(dictionary.Key("FirstChar").Int64()), dictionary.Key("Widths")
	for i := range widths.Len() {
		f.widths[first+i] = widths.Index(i).Float64() * unit
	}
}

func (f *font) readComposite(dictionary pdf.Value) {
	f.codeBytes, f.defaultWidth, f.codePage = 2, 1, codePageOf(dictionary.Key("Encoding").Name())
	glyphs := dictionary.Key("DescendantFonts").Index(0)
	if width := glyphs.Key("DW"); !width.IsNull() {
		f.defaultWidth = width.Float64() / 1000
	}
	// Each item is a first code and a list of widths, or a first code, a last code and one width.
	for i, items := 0, glyphs.Key("W"); i+1 < items.Len(); i += 2 {
		first, next := max(0, int(items.Index(i).Int64())), items.Index(i+1)
		if next.Kind() == pdf.Array {
			for j := range next.Len() {
				f.widths[first+j] = next.Index(j).Float64() / 1000
			}
			continue
		}
		for code := first; code <= min(int(next.Int64()), lastCode); code++ {
			f.widths[code] = items.Index(i+2).Float64() / 1000
		}
		i++
	}
}

func codePageOf(name string) encoding.Encoding {
	switch {
	case strings.Contains(name, "UCS2"), strings.Contains(name, "UTF16"):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(name, "GB"):
		return simplifiedchinese.GB18030
	case strings.Contains(name, "B5"):
		return traditionalchinese.Big5
	case strings.Contains(name, "RKSJ"):
		return japanese.ShiftJIS
	case strings.HasPrefix(name, "KSC"):
		return korean.EUCKR
	}
	return nil
}

// readMap reads the mappings of a ToUnicode map, and none of the PostScript around them.
func (f *font) readMap(code []byte) {
	start, end := bytes.Index(code, []byte("beginbf")), bytes.LastIndex(code, []byte("endbf"))
	if start < 0 || end < start {
		return
	}
	interpret(code[start:min(len(code), end+len("endbfrange"))], func(operator string, operands []pdf.Value) {
		for ; operator == "endbfchar" && len(operands) >= 2; operands = operands[2:] {
			f.texts[codeOf(operands[0].RawString())] = fromUTF16(operands[1].RawString(), 0)
		}
		for ; operator == "endbfrange" && len(operands) >= 3; operands = operands[3:] {
			first, last, to := codeOf(operands[0].RawString()), codeOf(operands[1].RawString()), operands[2]
			for code := first; code <= last; code++ {
				if to.Kind() == pdf.Array {
					f.texts[code] = fromUTF16(to.Index(code-first).RawString(), 0)
				} else {
					f.texts[code] = fromUTF16(to.RawString(), code-first)
				}
			}
		}
	})
}

func codeOf(raw string) (code int) {
	for i := range len(raw) {
		code = (code<<8 | int(raw[i])) & lastCode
	}
	return code
}

// fromUTF16 decodes big-endian text, after adding to its last unit.
func fromUTF16(raw string, add int) string {
	var units []uint16
	for ; raw != ""; raw = raw[min(2, len(raw)):] {
		units = append(units, uint16(codeOf(raw[:min(2, len(raw))])))
	}
	if units != nil {
		units[len(units)-1] += uint16(add)
	}
	return string(utf16.Decode(units))
}

// glyphs calls show with the text and width of each character in a string.
func (f *font) glyphs(raw string, show func(text string, width float64)) {
	if f.codePage != nil {
		text, _ := f.codePage.NewDecoder().String(raw) // what is not valid comes back as U+FFFD
		for _, r := range text {
			show(string(r), f.defaultWidth)
		}
		return
	}
	for ; len(raw) >= f.codeBytes; raw = raw[f.codeBytes:] {
		code := codeOf(raw[:f.codeBytes])
		width, known := f.widths[code]
		if !known {
			width = f.defaultWidth
		}
		show(f.texts[code], width)
	}
}
