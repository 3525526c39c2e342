package document

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf16"

	"golang.org/x/text/unicode/norm"

	"simpan/internal/document/compound"
)

// shared is the Reader of most tests, which do not run in parallel, so that they start PDFium once.
var shared = NewReader(DefaultLimits())

func TestMain(m *testing.M) {
	ServeIfChild()
	defer shared.Close()
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func read(format Format, document []byte) Result {
	return must(shared.Read(context.Background(), SourceOf(format, document)))
}

func saved(name string) (Format, []byte) {
	return FormatOf(filepath.Ext(name)[1:]), must(os.ReadFile(filepath.Join("testdata/saved", name)))
}

// spaced gives the words of a text, each between spaces.
func spaced(text string) string {
	words := strings.FieldsFunc(strings.ToLower(norm.NFKC.String(text)), func(r rune) bool { return !unicode.In(r, unicode.L, unicode.N, unicode.M) })
	return " " + strings.Join(words, " ") + " "
}

// expect checks that the text has each phrase of one list, and none of another. A bar divides the phrases.
func expect(t *testing.T, name string, got Result, has, lacks string) {
	t.Helper()
	text, start := spaced(got.Text), got.Text[:min(len(got.Text), 1000)]
	for phrase := range strings.SplitSeq(has, "|") {
		if phrase != "" && !strings.Contains(text, spaced(phrase)) {
			t.Errorf("%s lacks %q: %q, problem %q", name, phrase, start, got.Problem)
		}
	}
	for phrase := range strings.SplitSeq(lacks, "|") {
		if phrase != "" && strings.Contains(text, spaced(phrase)) {
			t.Errorf("%s has %q: %q", name, phrase, start)
		}
	}
}

// wantLines checks that the candidates for a marking include one list, and none of another.
func wantLines(t *testing.T, name string, got Result, has, lacks string) {
	t.Helper()
	for line := range strings.SplitSeq(has+"|"+lacks, "|") {
		if wanted := slices.Contains(strings.Split(has, "|"), line); line != "" && slices.Contains(got.Markings.Lines, line) != wanted {
			t.Errorf("%s: the lines are %q, want %q and not %q", name, got.Markings.Lines, has, lacks)
			return
		}
	}
}

func wantLabels(t *testing.T, name string, got Result, want ...Label) {
	t.Helper()
	if !slices.Equal(got.Markings.Labels, want) {
		t.Errorf("%s: the labels are %q, want %q", name, got.Markings.Labels, want)
	}
}

// labelID is that of the label in the saved files.
const labelID = "0a1b2c3d-0000-4000-8000-00000000000a"

func wantProblem(t *testing.T, name string, got Result, want Problem) {
	t.Helper()
	if got.Problem != want {
		t.Errorf("%s: the problem is %q, want %q", name, got.Problem, want)
	}
}

// zipOf takes the names and contents of parts in turn.
func zipOf(parts ...string) []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for part := range slices.Chunk(parts, 2) {
		must(must(archive.CreateHeader(&zip.FileHeader{Name: part[0]})).Write([]byte(part[1])))
	}
	must(0, archive.Close())
	return file.Bytes()
}

// pdfOf writes a file whose first object is its tree of pages, and whose last but one is its Info dictionary.
func pdfOf(objects ...string) []byte {
	file, table := []byte("%PDF-1.7\n"), ""
	objects = append(objects, "<</Type/Catalog/Pages 1 0 R>>")
	for i, object := range objects {
		table += fmt.Sprintf("%010d 00000 n \n", len(file))
		file = fmt.Appendf(file, "%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	return fmt.Appendf(file, "xref\n0 %d\n0000000000 65535 f \n%strailer\n<</Size %[1]d/Root %[3]d 0 R/Info %[4]d 0 R>>\nstartxref\n%[5]d\n%%%%EOF\n",
		len(objects)+1, table, len(objects), len(objects)-1, len(file))
}

func stream(entries, code string) string {
	return fmt.Sprintf("<<%s/Length %d>>\nstream\n%s\nendstream", entries, len(code), code)
}

// onePage is a PDF of one A4 page, with Helvetica as its font A.
func onePage(entries, code string, more ...string) []byte {
	const font = `/Font<</A<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>>>`
	return pdfOf(append([]string{`<</Type/Pages/Count 1/Kids[2 0 R]>>`,
		`<</Type/Page/Parent 1 0 R/MediaBox[0 0 595 842]/Contents 3 0 R/Resources<<` + font + `/XObject<</X 4 0 R>>>>` + entries + `>>`, stream("", code)}, more...)...)
}

func textAt(x, y int, text string) string {
	return fmt.Sprintf("BT /A 12 Tf %d %d Td (%s)Tj ET\n", x, y, text)
}

func deflated(text string) string {
	var packed bytes.Buffer
	packer := must(zlib.NewWriterLevel(&packed, zlib.BestSpeed))
	must(io.WriteString(packer, text))
	must(0, packer.Close())
	return packed.String()
}

func wide(text string) string {
	return string(must(binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune(text)))))
}

// compoundOf takes the paths and contents of small streams in turn, and writes a compound file of them.
func compoundOf(streams ...string) []byte {
	const none, end, sector, smallSector = 0xffffffff, 0xfffffffe, 512, 64
	type entry struct {
		Name                     [32]uint16
		NameBytes                uint16
		Kind, Colour             uint8
		Left, Right, Child       uint32
		_                        [36]byte
		Start, Size, SizeOverrun uint32
	}
	// chain gives data whole sectors at the end of a store, and links them in its table.
	chain := func(store *[]byte, table *[]uint32, size int, data []byte) (start uint32) {
		start, count := uint32(len(*table)), len(data)/size+1
		*store = append(append(*store, data...), make([]byte, count*size-len(data))...)
		for i := range uint32(count) {
			*table = append(*table, start+i+1)
		}
		(*table)[len(*table)-1] = end
		return start
	}
	entries, places := []entry{{Kind: 5, Left: none, Right: none, Child: none}}, map[string]int{}
	var small, body []byte
	var smallTable, table []uint32
	for s := range slices.Chunk(streams, 2) {
		parent, names := 0, strings.Split(s[0], "/")
		for i, name := range names {
			place := strings.Join(names[:i+1], "/")
			if places[place] == 0 {
				e := entry{NameBytes: uint16(2*len(name) + 2), Kind: 1, Left: none, Right: entries[parent].Child, Child: none}
				copy(e.Name[:], utf16.Encode([]rune(name)))
				places[place], entries[parent].Child = len(entries), uint32(len(entries))
				entries = append(entries, e)
			}
			parent = places[place]
		}
		e := &entries[parent]
		if e.Kind, e.Size = 2, uint32(len(s[1])); e.Size < 4096 {
			e.Start = chain(&small, &smallTable, smallSector, []byte(s[1]))
		} else {
			e.Start = chain(&body, &table, sector, []byte(s[1]))
		}
	}
	order := binary.LittleEndian
	entries[0].Start, entries[0].Size = chain(&body, &table, sector, small), uint32(len(small))
	directory := chain(&body, &table, sector, must(binary.Append(nil, order, entries)))
	smallTableAt := chain(&body, &table, sector, must(binary.Append(nil, order, smallTable)))
	tableAt := uint32(len(table))
	header := must(binary.Append([]byte(compound.Magic+strings.Repeat("\x00", 16)+"\x3e\x00\x03\x00\xfe\xff\x09\x00\x06\x00\x00\x00\x00\x00\x00\x00"), order,
		append([]uint32{0, 1, directory, 0, 4096, smallTableAt, tableAt - smallTableAt, end, 0, tableAt}, slices.Repeat([]uint32{none}, 108)...)))
	return must(binary.Append(append(header, body...), order, append(table, slices.Repeat([]uint32{none}, sector/4-len(table))...)))
}
