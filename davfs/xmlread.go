package davfs

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	davSpace = "DAV:"
	xmlSpace = "http://www.w3.org/XML/1998/namespace"
)

// element is part of a request's XML, with its names resolved. Without a name it is text.
type element struct {
	name     xml.Name
	prefix   string
	text     string
	attrs    []attribute
	children []*element
	// declared is the namespaces that the element itself declares, by prefix.
	declared map[string]string
	// language is the xml:lang in force.
	language string
	parent   *element
}

type attribute struct {
	name          xml.Name
	prefix, value string
}

func dav(local string) xml.Name { return xml.Name{Space: davSpace, Local: local} }

// elements gives the children that are not text.
func (e *element) elements() (children []*element) {
	for _, child := range e.children {
		if child.name.Local != "" {
			children = append(children, child)
		}
	}
	return children
}

func (e *element) child(name xml.Name) *element {
	for _, child := range e.children {
		if child.name == name {
			return child
		}
	}
	return nil
}

func (e *element) innerText() string {
	var text strings.Builder
	for _, child := range e.children {
		text.WriteString(child.text)
	}
	return text.String()
}

// parseXML resolves namespaces itself, because encoding/xml takes undeclared prefixes and forgets declared ones.
func parseXML(body []byte, contentType string, maxDepth int) (*element, error) {
	decoder, err := newDecoder(body, contentType)
	if err != nil {
		return nil, err
	}
	document := &element{}
	for open, depth := document, 0; ; {
		token, err := decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF) && depth == 0:
			return rootOf(document)
		case errors.Is(err, io.EOF):
			return nil, fmt.Errorf("the element %s is not closed", open.name.Local)
		case err != nil:
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth > maxDepth {
				return nil, fmt.Errorf("it is nested more than %d levels deep", maxDepth)
			}
			if open, err = open.start(token); err != nil {
				return nil, err
			}
		case xml.EndElement:
			if depth == 0 || token.Name.Space != open.prefix || token.Name.Local != open.name.Local {
				return nil, fmt.Errorf("the end tag %s matches no start tag", token.Name.Local)
			}
			open, depth = open.parent, depth-1
		case xml.CharData:
			open.children = append(open.children, &element{text: string(token)})
		case xml.Directive:
			return nil, errors.New("a DOCTYPE is not accepted")
		}
	}
}

func rootOf(document *element) (*element, error) {
	roots := document.elements()
	switch {
	case len(roots) > 1 || strings.TrimSpace(document.innerText()) != "":
		return nil, errors.New("there is something outside the root element")
	case len(roots) == 0:
		return nil, nil
	}
	return roots[0], nil
}

// start adds a child, and returns it.
func (e *element) start(tag xml.StartElement) (child *element, err error) {
	child = &element{parent: e, prefix: tag.Name.Space, language: e.language}
	e.children = append(e.children, child)
	for _, a := range tag.Attr {
		switch {
		case a.Name == xml.Name{Local: "xmlns"}:
			err = errors.Join(err, child.declare("", a.Value))
		case a.Name.Space == "xmlns":
			err = errors.Join(err, child.declare(a.Name.Local, a.Value))
		default:
			child.attrs = append(child.attrs, attribute{name: xml.Name{Local: a.Name.Local}, prefix: a.Name.Space, value: a.Value})
		}
		if err != nil {
			return nil, err
		}
	}
	if child.name, err = child.resolve(child.prefix, tag.Name.Local); err != nil {
		return nil, err
	}
	return child, child.resolveAttributes()
}

func (e *element) declare(prefix, space string) error {
	_, repeated := e.declared[prefix]
	if repeated || prefix != "" && (space == "" || !isLocalName(prefix)) || prefix == "xmlns" || (prefix == "xml") != (space == xmlSpace) || space == "http://www.w3.org/2000/xmlns/" {
		return fmt.Errorf("the prefix %q cannot be declared as %q", prefix, space)
	}
	if e.declared == nil {
		e.declared = map[string]string{}
	}
	e.declared[prefix] = space
	return nil
}

// resolveAttributes also refuses repeated ones, which would break every listing that echoed them.
func (e *element) resolveAttributes() (err error) {
	if len(e.attrs) == 0 {
		return nil
	}
	seen := make(map[xml.Name]bool, len(e.attrs))
	for i := range e.attrs {
		a := &e.attrs[i]
		if a.prefix != "" || strings.Contains(a.name.Local, ":") {
			if a.name, err = e.resolve(a.prefix, a.name.Local); err != nil {
				return err
			}
		}
		if seen[a.name] {
			return fmt.Errorf("the attribute %s is repeated", a.name.Local)
		}
		if seen[a.name] = true; a.name == (xml.Name{Space: xmlSpace, Local: "lang"}) {
			e.language = a.value
		}
	}
	return nil
}

func (e *element) resolve(prefix, local string) (xml.Name, error) {
	if !isLocalName(local) {
		return xml.Name{}, fmt.Errorf("%q is not a name", local)
	}
	if prefix == "xml" {
		return xml.Name{Space: xmlSpace, Local: local}, nil
	}
	for scope := e; scope != nil; scope = scope.parent {
		if space, ok := scope.declared[prefix]; ok {
			return xml.Name{Space: space, Local: local}, nil
		}
	}
	if prefix != "" {
		return xml.Name{}, fmt.Errorf("the prefix %q is not declared", prefix)
	}
	return xml.Name{Local: local}, nil
}

// isLocalName checks what the decoder does not: that the part after a prefix is a name by itself.
func isLocalName(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return (first == '_' || unicode.In(first, unicode.Ll, unicode.Lu, unicode.Lo, unicode.Lt, unicode.Nl)) && !strings.Contains(name, ":")
}
