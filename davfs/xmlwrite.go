package davfs

import (
	"encoding/xml"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Answers declare no default namespace, so stored XML means the same wherever it is put in them.
const (
	xmlHeader      = `<?xml version="1.0" encoding="utf-8"?>` + "\n"
	xmlContentType = `application/xml; charset=utf-8`
	multistatus    = xmlHeader + `<D:multistatus xmlns:D="DAV:" xmlns:S="` + simpanSpace + `" xmlns:oc="` + ownCloudSpace + `">` + "\n"
	endMultistatus = "</D:multistatus>\n"
)

func (x *exchange) answerXML(status int, body []byte) {
	x.startXML(status, int64(len(body)))
	_, _ = x.w.Write(body) // the client has gone
}

func (x *exchange) startXML(status int, length int64) {
	header := x.w.Header()
	header.Set("Content-Type", xmlContentType)
	header.Set("Content-Length", strconv.FormatInt(length, 10))
	x.w.WriteHeader(status)
}

// appendText escapes text for an element or an attribute. What XML cannot hold becomes U+FFFD.
func appendText(out []byte, text string) []byte {
	for _, r := range text {
		switch {
		case '?' <= r && r < utf8.RuneSelf, '\'' <= r && r < '<':
			out = append(out, byte(r))
		case r == '<':
			out = append(out, "&lt;"...)
		case r == '>':
			out = append(out, "&gt;"...)
		case r == '&':
			out = append(out, "&amp;"...)
		case r == '"':
			out = append(out, "&quot;"...)
		case r == '\t' || r == '\n' || r == '\r':
			out = append(strconv.AppendInt(append(out, "&#"...), int64(r), 10), ';')
		case r < ' ' || r == 0xFFFE || r == 0xFFFF:
			out = utf8.AppendRune(out, utf8.RuneError)
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return out
}

// emptyElement writes a property's name.
func emptyElement(name xml.Name) string {
	switch name.Space {
	case davSpace:
		return "<D:" + name.Local + "/>"
	case xmlSpace:
		return "<xml:" + name.Local + "/>"
	case "":
		return "<" + name.Local + "/>"
	}
	return "<x:" + name.Local + ` xmlns:x="` + string(appendText(nil, name.Space)) + `"/>`
}

// serializer writes elements that stand on their own, with the client's prefixes (RFC 4918, section 4.3).
// It stops once past its limit, since a namespace that was declared once may have to be repeated for each child.
type serializer struct {
	out   []byte
	limit int64
}

// property writes a whole element, with the language that it inherited.
func (s *serializer) property(e *element) {
	language := xml.Name{Space: xmlSpace, Local: "lang"}
	if e.language != "" && !slices.ContainsFunc(e.attrs, func(a attribute) bool { return a.name == language }) {
		e.attrs = append(e.attrs, attribute{name: language, prefix: "xml", value: e.language})
	}
	s.element(e, nil)
}

// scope is the prefixes that the output has declared so far.
type scope struct {
	declared map[string]string
	outer    *scope
}

func (s *scope) space(prefix string) string {
	for ; s != nil; s = s.outer {
		if space, ok := s.declared[prefix]; ok {
			return space
		}
	}
	return ""
}

func (s *serializer) element(e *element, outer *scope) {
	if s.overflowed() {
		return
	}
	if e.name.Local == "" {
		s.out = appendText(s.out, e.text)
		return
	}
	own := &scope{declared: map[string]string{}, outer: outer}
	maps.Copy(own.declared, e.declared)
	need := func(prefix, space string) {
		if prefix != "xml" && own.space(prefix) != space {
			own.declared[prefix] = space
		}
	}
	need(e.prefix, e.name.Space)
	for _, a := range e.attrs {
		if a.prefix != "" {
			need(a.prefix, a.name.Space)
		}
	}
	tag := qualified(e.prefix, e.name.Local)
	s.out = append(append(s.out, '<'), tag...)
	for _, prefix := range slices.Sorted(maps.Keys(own.declared)) {
		s.attribute(strings.TrimSuffix("xmlns:"+prefix, ":"), own.declared[prefix])
	}
	for _, a := range e.attrs {
		s.attribute(qualified(a.prefix, a.name.Local), a.value)
	}
	s.out = append(s.out, '>')
	for _, child := range e.children {
		s.element(child, own)
	}
	s.out = append(append(append(s.out, "</"...), tag...), '>')
}

func (s *serializer) attribute(name, value string) {
	s.out = append(appendText(append(append(append(s.out, ' '), name...), `="`...), value), '"')
}

func (s *serializer) overflowed() bool { return int64(len(s.out)) > s.limit }

func qualified(prefix, local string) string {
	if prefix == "" {
		return local
	}
	return prefix + ":" + local
}
