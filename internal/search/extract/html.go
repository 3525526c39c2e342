package extract

import (
	"bytes"
	"io"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

func looksLikeHTML(document []byte) bool {
	start := bytes.ToLower(bytes.TrimLeft(document[:min(len(document), 256)], "\xef\xbb\xbf \t\r\n"))
	return bytes.HasPrefix(start, []byte("<!doctype html")) || bytes.HasPrefix(start, []byte("<html"))
}

// readHTML takes the text that a browser would show, and the descriptions of images.
func readHTML(text io.Reader, found *collector) {
	tokens, hidden := html.NewTokenizer(text), false
	for !found.full() {
		switch kind := tokens.Next(); kind {
		case html.ErrorToken:
			return
		case html.TextToken:
			if !hidden {
				found.add(tokens.Text())
			}
		case html.StartTagToken, html.EndTagToken, html.SelfClosingTagToken:
			tag := tokens.Token()
			hidden = kind == html.StartTagToken && (tag.DataAtom == atom.Script || tag.DataAtom == atom.Style)
			if kind == html.SelfClosingTagToken || tag.DataAtom == atom.Noscript {
				tokens.NextIsNotRawText()
			}
			if !isInline(tag.DataAtom) {
				found.separate()
			}
			for _, attribute := range tag.Attr {
				if attribute.Key == "alt" {
					found.add([]byte(attribute.Val + " "))
				}
			}
		}
	}
}

// isInline is true for the elements that may begin or end within a word.
func isInline(element atom.Atom) bool {
	switch element {
	case atom.A, atom.B, atom.I, atom.U, atom.S, atom.Em, atom.Strong, atom.Span, atom.Font, atom.Mark, atom.Small, atom.Big, atom.Ins, atom.Wbr:
		return true
	}
	return false
}
