package davfs

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
)

const testDepth = 8

// storedXML maps a body to what is stored of its root's first element.
func storedXML() map[string]string {
	return map[string]string{
		`<a><b/></a>`:                                                     `<b></b>`,
		`<a xmlns="n"><b><c xmlns=""/></b></a>`:                           `<b xmlns="n"><c xmlns=""></c></b>`,
		`<a xmlns:D="other" xmlns:q="m"><D:b q:x='"&#9;'/></a>`:           `<D:b xmlns:D="other" xmlns:q="m" q:x="&quot;&#9;"></D:b>`,
		`<a><b xmlns:t="n">t:name</b></a>`:                                `<b xmlns:t="n">t:name</b>`,
		`<a xml:lang="ms"><b/></a>`:                                       `<b xml:lang="ms"></b>`,
		`<a><b><![CDATA[<&]]>]]&gt;<!-- c --><?p?>&#13;</b></a>`:          `<b>&lt;&amp;]]&gt;&#13;</b>`,
		"\xEF\xBB\xBF\r\n<a><b>\U0001F4C1</b></a>\r\n":                    "<b>\U0001F4C1</b>",
		"<?xml version='1.0' encoding='latin1'?><a><b>\xE9</b></a>":       "<b>\u00e9</b>",
		"\xFF\xFE<\x00a\x00>\x00<\x00b\x00/\x00>\x00<\x00/\x00a\x00>\x00": `<b></b>`,
	}
}

func malformedXML() []string {
	return []string{
		`<a>`, `<a></b>`, `</a>`, `<a/><a/>`, `text`, `<a/>text`, `<p:a/>`, `<a p:x=""/>`, `<a xmlns:p=""/>`, `<a x="" x=""/>`,
		`<a xmlns:p="n" xmlns:q="n" p:x="" q:x=""/>`, `<a xmlns:p="n" xmlns:p="m"/>`, `<p:1 xmlns:p="n"/>`, `<a:b:c xmlns:a="n"/>`, `<:a/>`, `<a x:=""/>`,
		`<a xmlns:xml="n"/>`, `<a xmlns:xmlns="n"/>`, `<a xmlns="` + xmlSpace + `"/>`, `<a>&#0;</a>`, `<a>&nbsp;</a>`, "<a>\xE9</a>",
		`<!DOCTYPE a [<!ENTITY e "text">]><a>&e;</a>`, `<?xml version="1.0" encoding="unheard-of"?><a/>`,
		strings.Repeat("<a>", testDepth+1) + strings.Repeat("</a>", testDepth+1),
	}
}

func store(e *element) string {
	s := serializer{limit: 1 << 30}
	s.property(e)
	return string(s.out)
}

func TestStoredXML(t *testing.T) {
	for body, want := range storedXML() {
		root, err := parseXML([]byte(body), "", testDepth)
		if err != nil {
			t.Errorf("%q: %v", body, err)
		} else if got := store(root.elements()[0]); got != want {
			t.Errorf("%q is stored as %q, want %q", body, got, want)
		}
	}
	for _, body := range malformedXML() {
		if _, err := parseXML([]byte(body), "", testDepth); err == nil {
			t.Errorf("%q was accepted", body)
		}
	}
}

// meaning spells out an element without its prefixes.
func meaning(e *element) string {
	if e.name.Local == "" {
		return e.text
	}
	text := fmt.Sprintf("<%q", e.name)
	for _, a := range e.attrs {
		text += fmt.Sprintf(" %q=%q", a.name, a.value)
	}
	text += ">"
	for _, child := range e.children {
		text += meaning(child)
	}
	return text + "</>"
}

// One bad property would break every listing of its folder, so whatever is accepted must be stored
// as XML that is well-formed inside an answer, and means the same there.
func FuzzStoredXML(f *testing.F) {
	for body := range storedXML() {
		f.Add([]byte(body))
	}
	for _, body := range malformedXML() {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		root, err := parseXML(body, "", testDepth)
		if err != nil || root == nil {
			return
		}
		for _, e := range append(root.elements(), root) {
			answer := []byte(multistatus + store(e) + emptyElement(e.name) + endMultistatus)
			again, err := parseXML(answer, xmlContentType, testDepth+1)
			if err == nil {
				err = xml.Unmarshal(answer, new(struct{}))
			}
			if err != nil {
				t.Fatalf("%q gives the answer %q: %v", body, answer, err)
			}
			if echoed := again.elements(); meaning(echoed[0]) != meaning(e) || echoed[1].name != e.name {
				t.Errorf("%q changes its meaning in %q", body, answer)
			}
		}
	})
}
