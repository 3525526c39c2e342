package extract

import "bytes"

// readDocument gives the document's text to the collector, and returns a problem or nothing.
// The bytes outrank the name, since programs save one format under another's extension.
func readDocument(format Format, document []byte, found *collector) string {
	switch {
	case bytes.HasPrefix(document, []byte("PK\x03\x04")):
		return readPackage(document, found)
	case bytes.HasPrefix(document, []byte(pdfMagic)), format == PDF && bytes.Contains(document[:min(len(document), 1024)], []byte(pdfMagic)):
		return readPDF(document, found)
	case format == Office && bytes.Contains(document[:min(len(document), 1024)], []byte("<office:document")):
		return problemOf(readOpenDocument(bytes.NewReader(document), found))
	}
	isHTML := format == HTML || looksLikeHTML(document)
	readings := encodingsOf(document, isHTML)
	if readings == nil && format == Text {
		return problemNotText
	}
	if readings == nil {
		return problemUnreadable
	}
	for _, reading := range readings {
		text := reading.NewDecoder().Reader(bytes.NewReader(document))
		if isHTML {
			readHTML(text, found)
		} else {
			readPlain(text, found)
		}
		found.separate()
	}
	return ""
}

func problemOf(err error) string {
	if err != nil {
		return problemUnreadable
	}
	return ""
}
