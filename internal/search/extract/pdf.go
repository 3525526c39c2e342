package extract

import (
	"bytes"
	"fmt"
	"io"
	"regexp"

	"github.com/ledongthuc/pdf"
)

// The library reads a PDF's objects and operators. Its own text extraction runs words together
// and skips forms and most character maps, so glyphs are placed here.

const (
	pdfMagic = "%PDF-"
	// maxNesting bounds the tree of pages and the forms within forms, either of which can be a loop.
	maxNesting     = 16
	maxStreamBytes = 32 << 20
)

type pdfReader struct {
	found   *collector
	fonts   map[string]*font
	problem string
	// inlineImage matches the binary data that would derail the library's lexer.
	inlineImage *regexp.Regexp
}

func readPDF(document []byte, found *collector) string {
	// The library refuses version 2.0, and bytes before the header or after the end.
	document = document[bytes.Index(document, []byte(pdfMagic)):]
	copy(document, "%PDF-1.7\n")
	if end := bytes.LastIndex(document, []byte("%%EOF")); end > 0 {
		document = document[:end+len("%%EOF")]
	}
	file, err := pdf.NewReader(bytes.NewReader(document), int64(len(document)))
	if err != nil {
		return problemUnreadable
	}
	r := &pdfReader{found: found, fonts: map[string]*font{}, inlineImage: regexp.MustCompile(`(?s)\bBI\s*/.*?\bID\s.*?\sEI(\s|$)`)}
	r.readPages(file.Trailer().Key("Root").Key("Pages"), pdf.Value{}, 0)
	return r.problem
}

// carryOn, when deferred, confines one of the library's panics to the page or form that caused it.
func (r *pdfReader) carryOn() {
	if recover() != nil {
		r.problem = problemUnreadable
	}
}

func (r *pdfReader) readPages(node, resources pdf.Value, depth int) {
	defer r.carryOn()
	if own := node.Key("Resources"); !own.IsNull() {
		resources = own
	}
	kids := node.Key("Kids")
	for i := 0; i < kids.Len() && depth < maxNesting && !r.found.full(); i++ {
		r.readPages(kids.Index(i), resources, depth+1)
	}
	if !kids.IsNull() {
		return
	}
	r.readContent(node.Key("Contents"), resources, 0)
	// Comments, and what was typed into a form.
	for i, notes := 0, node.Key("Annots"); i < notes.Len(); i++ {
		note := notes.Index(i)
		r.found.add([]byte(" " + note.Key("Contents").Text() + " " + note.Key("V").Text() + " "))
	}
}

func (r *pdfReader) readContent(content, resources pdf.Value, depth int) {
	defer r.carryOn()
	if depth > maxNesting || r.found.full() {
		return
	}
	code := bytesOf(content)
	if bytes.Contains(code, []byte("BI")) {
		code = r.inlineImage.ReplaceAll(code, nil)
	}
	p := newPainter(r, resources, depth)
	defer p.line.end()
	interpret(code, p.do)
}

// bytesOf decodes a stream, or an array of them, as far as it is sound.
func bytesOf(content pdf.Value) []byte {
	var code bytes.Buffer
	add := func(stream pdf.Value) {
		_, _ = code.ReadFrom(io.LimitReader(stream.Reader(), int64(maxStreamBytes-code.Len())))
		code.WriteByte('\n')
	}
	if content.Kind() == pdf.Stream {
		add(content)
	}
	for i := range content.Len() {
		add(content.Index(i))
	}
	return code.Bytes()
}

// interpret calls do with each operator and its operands. The library takes code only as a stream of a file, so it gets one.
func interpret(code []byte, do func(operator string, operands []pdf.Value)) {
	const header = "%PDF-1.7\n"
	file := fmt.Appendf(nil, "%s1 0 obj\n<</Length %d>>\nstream\n%s\nendstream\nendobj\n", header, len(code), code)
	file = fmt.Appendf(file, "xref\n0 2\n0000000000 65535 f \n%010d 00000 n \ntrailer\n<</Size 2/Code 1 0 R>>\nstartxref\n%d\n%%%%EOF\n", len(header), len(file))
	wrapper, err := pdf.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		panic(err)
	}
	pdf.Interpret(wrapper.Trailer().Key("Code"), func(stack *pdf.Stack, operator string) {
		operands := make([]pdf.Value, stack.Len())
		for i := len(operands) - 1; i >= 0; i-- {
			operands[i] = stack.Pop()
		}
		do(operator, operands)
	})
}

// fontOf reads each font once. A dictionary's text names the objects that it refers to, so it tells fonts apart.
func (r *pdfReader) fontOf(dictionary pdf.Value) *font {
	key := dictionary.String()
	if r.fonts[key] == nil {
		r.fonts[key] = newFont(dictionary)
	}
	return r.fonts[key]
}
