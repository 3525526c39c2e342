package extract

import "unicode/utf8"

// readDocument gives the document's text to the collector, and returns a problem or nothing.
func readDocument(format Format, document []byte, found *collector) string {
	if format != Text || !utf8.Valid(document) {
		return problemUnreadable
	}
	found.add(document)
	return ""
}
