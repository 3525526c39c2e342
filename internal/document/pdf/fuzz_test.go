package pdf

import (
	"testing"

	"simpan/internal/document/content"
	"simpan/internal/testenv/budget"
)

// PDFium reads all of a PDF but its XMP.
func FuzzXMP(f *testing.F) {
	f.Add([]byte(`<x:xmpmeta xmlns:x="adobe:ns:meta/"><d pdfx:MSIP_Label_1_Enabled="True"><pdfx:MSIP_Label_1_Name>Secret</pdfx:MSIP_Label_1_Name></d></x:xmpmeta>`))
	f.Add([]byte("%PDF-1.4\n1 0 obj<</Type/Metadata/Subtype/XML/Filter/FlateDecode>>stream\nx\x9c\x03\x00\x00\x00\x00\x01\nendstream"))
	f.Fuzz(func(t *testing.T, data []byte) {
		budget.Within(t, len(data), func() { new(content.Markings).NoteProperties(xmpProperties(data)) })
	})
}
