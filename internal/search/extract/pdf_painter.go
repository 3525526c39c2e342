package extract

import "github.com/ledongthuc/pdf"

// matrix is an affine transformation, in the order in which a PDF writes it.
type matrix [6]float64

func shift(x, y float64) matrix { return matrix{1, 0, 0, 1, x, y} }

func (m matrix) then(n matrix) matrix {
	return matrix{m[0]*n[0] + m[1]*n[2], m[0]*n[1] + m[1]*n[3], m[2]*n[0] + m[3]*n[2], m[2]*n[1] + m[3]*n[3],
		m[4]*n[0] + m[5]*n[2] + n[4], m[4]*n[1] + m[5]*n[3] + n[5]}
}

// paintState is the part of the graphics state that decides where a glyph goes.
type paintState struct {
	page                                           matrix
	font                                           *font
	size, letterSpace, wordSpace, stretch, leading float64
}

// painter follows the operators of one page or form, and passes each glyph with its place to a line.
type painter struct {
	*pdfReader
	paintState
	resources      pdf.Value
	depth          int
	byName         map[string]*font
	saved          []paintState
	pen, lineStart matrix
	line           line
	// marks counts the open marked sequences. The one at actualDepth, if any, gives the text of its glyphs.
	marks, actualDepth int
	actual             string
}

func newPainter(r *pdfReader, resources pdf.Value, depth int) *painter {
	return &painter{pdfReader: r, resources: resources, depth: depth, byName: map[string]*font{},
		paintState: paintState{page: shift(0, 0), stretch: 1}, line: line{found: r.found}}
}

func (p *painter) do(operator string, operands []pdf.Value) {
	var (
		numbers matrix
		last    pdf.Value
	)
	for i, operand := range operands[:min(len(operands), len(numbers))] {
		numbers[i], last = operand.Float64(), operand
	}
	switch operator {
	case "Tj", "TJ":
		p.show(last)
	case "'", `"`:
		if operator == `"` {
			p.wordSpace, p.letterSpace = numbers[0], numbers[1]
		}
		p.newLine(0, -p.leading)
		p.show(last)
	case "Tf":
		if len(operands) == 2 {
			p.setFont(operands[0].Name(), numbers[1])
		}
	case "Do":
		p.showForm(last.Name())
	case "BMC", "BDC":
		if p.marks++; p.actualDepth == 0 && !last.Key("ActualText").IsNull() {
			p.actualDepth, p.actual = p.marks, last.Key("ActualText").Text()
		}
	case "EMC":
		if p.marks--; p.marks < p.actualDepth {
			p.actualDepth = 0
		}
	default:
		p.move(operator, numbers)
	}
}

func (p *painter) move(operator string, numbers matrix) {
	switch operator {
	case "q":
		p.saved = append(p.saved, p.paintState)
	case "Q":
		if n := len(p.saved) - 1; n >= 0 {
			p.paintState, p.saved = p.saved[n], p.saved[:n]
		}
	case "cm":
		p.page = numbers.then(p.page)
	case "BT":
		p.pen, p.lineStart = shift(0, 0), shift(0, 0)
	case "Tm":
		p.pen, p.lineStart = numbers, numbers
	case "Td":
		p.newLine(numbers[0], numbers[1])
	case "TD":
		p.leading = -numbers[1]
		p.newLine(numbers[0], numbers[1])
	case "T*":
		p.newLine(0, -p.leading)
	case "TL":
		p.leading = numbers[0]
	case "Tc":
		p.letterSpace = numbers[0]
	case "Tw":
		p.wordSpace = numbers[0]
	case "Tz":
		p.stretch = numbers[0] / 100
	}
}

func (p *painter) newLine(x, y float64) {
	p.lineStart = shift(x, y).then(p.lineStart)
	p.pen = p.lineStart
}

func (p *painter) setFont(name string, size float64) {
	if p.byName[name] == nil {
		p.byName[name] = p.fontOf(p.resources.Key("Font").Key(name))
	}
	p.font, p.size = p.byName[name], size
}

func (p *painter) showForm(name string) {
	form := p.resources.Key("XObject").Key(name)
	if form.Key("Subtype").Name() != "Form" {
		return
	}
	resources := form.Key("Resources")
	if resources.IsNull() {
		resources = p.resources
	}
	p.line.end()
	p.readContent(form, resources, p.depth+1)
}

// show takes a string, or an array of strings and of distances between them.
func (p *painter) show(operand pdf.Value) {
	switch {
	case p.font == nil:
	case operand.Kind() == pdf.Array:
		for i := range operand.Len() {
			p.show(operand.Index(i))
		}
	case operand.Kind() == pdf.String:
		p.font.glyphs(operand.RawString(), p.showGlyph)
	default:
		p.pen = shift(-operand.Float64()/1000*p.size*p.stretch, 0).then(p.pen)
	}
}

func (p *painter) showGlyph(text string, width float64) {
	advance := width*p.size + p.letterSpace
	if text == " " && p.font.codeBytes == 1 {
		advance += p.wordSpace
	}
	if p.actualDepth > 0 {
		text, p.actual = p.actual, ""
	}
	from := p.pen.then(p.page)
	p.pen = shift(advance*p.stretch, 0).then(p.pen)
	to := p.pen.then(p.page)
	p.line.add(glyph{text: text, start: complex(from[4], from[5]), end: complex(to[4], to[5]),
		em: complex(from[0], from[1]) * complex(p.size, 0), isMark: width == 0})
}
