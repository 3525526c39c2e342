package document

import (
	"bytes"

	"simpan/internal/document/compound"
	"simpan/internal/document/content"
	"simpan/internal/document/mail"
	"simpan/internal/document/msbinary"
	"simpan/internal/document/office"
	"simpan/internal/document/pdf"
	"simpan/internal/document/picture"
	"simpan/internal/document/plain"
	"simpan/internal/document/rtf"
	"simpan/internal/drive/paths"
)

// mostAttachments bounds the files within a file, at any depth. An archive can contain itself.
const mostAttachments = 1000

// readAll reads a document, and then the files within it.
func (s *server) readAll(format Format, document []byte, found *content.Collector) {
	s.readOne(format, document, false, found)
	for i := 0; i < len(found.Attachments) && !found.Full(); i++ {
		if i == mostAttachments {
			found.Fail(TooLarge)
			break
		}
		attachment := found.Attachments[i]
		found.Attachments[i].Data = nil
		found.EndLine()
		s.readOne(FormatOf(paths.Extension(attachment.Name)), attachment.Data, true, found)
	}
}

// readOne picks the reader. The bytes outrank the name, since programs save one format under another's extension.
// What came before a fault is kept.
func (s *server) readOne(format Format, document []byte, isAttached bool, found *content.Collector) {
	defer func() {
		if recover() != nil {
			found.Fail(Damaged)
		}
	}()
	start := document[:min(len(document), 1024)]
	switch {
	case len(document) == 0:
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		if !office.ReadPackage(document, found) {
			unknown(format, document, found)
		}
	case bytes.HasPrefix(start, []byte(pdf.Magic)), format == PDF && bytes.Contains(start, []byte(pdf.Magic)):
		s.pdfium.Read(document, found)
	case bytes.HasPrefix(start, []byte(compound.Magic)):
		readCompound(format, document, found)
	case rtf.Is(document):
		rtf.Read(document, found)
	case (format == Mail || format == Office) && mail.Is(document, format == Mail):
		mail.Read(document, found)
	case picture.Is(document):
		picture.Read(document, isAttached, found)
	case format == Office && office.IsFlat(document):
		office.ReadFlat(document, found)
	case format == "", format == Foreign, format == Office && office.IsForeign(document), !plain.Read(document, format == HTML, found):
		unknown(format, document, found)
	}
}

func readCompound(format Format, document []byte, found *content.Collector) {
	switch root, err := compound.Open(document); {
	case err != nil:
		unknown(format, document, found)
	case mail.IsOutlook(root):
		mail.ReadOutlook(root, found)
	case !msbinary.Read(document, root, found):
		unknown(format, document, found)
	}
}

// unknown deals with content that no reader has recognised.
func unknown(format Format, document []byte, found *content.Collector) {
	switch {
	case format == "": // an attachment that nobody expects to be read
	case format == Foreign, format == Office && office.IsForeign(document):
		found.Foreign = append(found.Foreign, content.Foreign{Data: document})
	case format == Text, format == HTML:
		found.Fail(Unsupported)
	default:
		found.Fail(Damaged)
	}
}
