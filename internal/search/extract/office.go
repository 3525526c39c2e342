package extract

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxUnpacked is how much XML is read from one package, whatever sizes it declares.
const maxUnpacked = 256 << 20

// readPackage reads the parts of an Office Open XML or OpenDocument file that hold text.
func readPackage(document []byte, found *collector) (problem string) {
	archive, err := zip.NewReader(bytes.NewReader(document), int64(len(document)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return problemUnreadable
	}
	// A workbook's numbers come last, so that they cannot crowd out its words.
	isSheet := func(part *zip.File) int { return strings.Count(part.Name, "worksheets/") }
	parts := slices.SortedStableFunc(slices.Values(archive.File), func(a, b *zip.File) int { return cmp.Compare(isSheet(a), isSheet(b)) })
	unpacked := &io.LimitedReader{N: maxUnpacked}
	for _, part := range parts {
		read := readerOf(part.Name)
		if read == nil {
			continue
		}
		if unpacked.R, err = part.Open(); err == nil {
			err = read(unpacked, found)
		}
		if found.separate(); unpacked.N == 0 || found.full() {
			return problemCutShort
		}
		problem = cmp.Or(problem, problemOf(err))
	}
	if unpacked.N == maxUnpacked {
		return problemUnreadable
	}
	return problem
}

func readerOf(part string) func(io.Reader, *collector) error {
	folder, name := path.Split(strings.TrimPrefix(strings.ToLower(strings.ReplaceAll(part, `\`, "/")), "/"))
	switch {
	case name == "content.xml", name == "styles.xml" && folder == "": // the styles hold headers and footers
		return readOpenDocument
	case path.Ext(name) != ".xml":
		return nil
	}
	// Layouts and masters are left out: they hold a template's prompts.
	switch folder {
	case "word/", "word/charts/", "word/diagrams/", "xl/", "xl/worksheets/", "xl/drawings/", "xl/charts/",
		"ppt/slides/", "ppt/notesslides/", "ppt/comments/", "ppt/charts/", "ppt/diagrams/":
		return readOpenXML
	}
	return nil
}

// eachToken goes through XML without building a tree or expanding declared entities.
func eachToken(part io.Reader, found *collector, visit func(xml.Token)) error {
	decoder := xml.NewDecoder(transform.NewReader(part, unicode.BOMOverride(encoding.Nop.NewDecoder())))
	decoder.Strict = false
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		if strings.HasPrefix(strings.ToLower(label), "utf") {
			return input, nil // its mark has had it decoded
		}
		return charset.NewReaderLabel(label, input)
	}
	for !found.full() {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		visit(token)
	}
	return nil
}

// readOpenXML joins runs, because editors split words between them.
func readOpenXML(part io.Reader, found *collector) error {
	var inText, sharedString bool
	return eachToken(part, found, func(token xml.Token) {
		switch t := token.(type) {
		case xml.StartElement:
			name := t.Name.Local
			if name == "c" { // the value of such a cell is only an index
				sharedString = slices.Contains(t.Attr, xml.Attr{Name: xml.Name{Local: "t"}, Value: "s"})
			}
			inText = name == "t" || name == "text" || name == "v" && !sharedString
			if name == "p" || name == "rPh" {
				found.separate()
			}
		case xml.CharData:
			if inText {
				found.add(t)
			}
		case xml.EndElement:
			switch inText = false; t.Name.Local {
			case "p", "si", "is", "v", "text", "tab", "ptab", "br", "cr", "noBreakHyphen":
				found.separate()
			}
		}
	})
}

// readOpenDocument takes the text of paragraphs, except what tracked changes have deleted.
func readOpenDocument(part io.Reader, found *collector) error {
	var paragraphs, skipped int
	cross := func(element xml.Name, step int) {
		switch element.Local {
		case "span", "a", "soft-page-break", "bookmark", "bookmark-start", "bookmark-end", "change", "change-start", "change-end", "annotation-end":
			return // these may fall within a word
		case "p", "h":
			paragraphs += step
		case "tracked-changes", "binary-data":
			skipped += step
		}
		found.separate()
	}
	return eachToken(part, found, func(token xml.Token) {
		switch t := token.(type) {
		case xml.StartElement:
			cross(t.Name, 1)
		case xml.EndElement:
			cross(t.Name, -1)
		case xml.CharData:
			if paragraphs > 0 && skipped == 0 {
				found.add(t)
			}
		}
	})
}
