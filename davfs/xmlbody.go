package davfs

import (
	"bytes"
	"encoding/xml"
	"io"
	"mime"
	"strings"

	"github.com/dustin/go-humanize"
	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding/unicode"

	"simpan/internal/fault"
)

// A body's tree can take forty times its size, so those beyond what clients usually send are parsed two at a time.
const usualBodyBytes = 16 << 10

var largeBodies = make(chan struct{}, 2)

func (x *exchange) readBody() ([]byte, error) {
	tooLarge := func() error {
		return fault.Newf(fault.TooLarge, "an XML body can be at most %s", humanize.IBytes(uint64(x.limits.BodyBytes)))
	}
	if x.r.ContentLength > x.limits.BodyBytes {
		return nil, tooLarge()
	}
	body, err := io.ReadAll(io.LimitReader(x.r.Body, x.limits.BodyBytes+1))
	switch {
	case err != nil:
		return nil, &fault.Error{Kind: fault.Invalid, Message: "the request's body was cut short", Cause: err}
	case int64(len(body)) > x.limits.BodyBytes:
		return nil, tooLarge()
	}
	return body, nil
}

// readXML reads a body whose root must have this name in DAV:. It is nil for an empty body.
func (x *exchange) readXML(rootName string) (*element, error) {
	body, err := x.readBody()
	if err != nil {
		return nil, err
	}
	return x.parseBody(body, rootName)
}

func (x *exchange) parseBody(body []byte, rootName string) (*element, error) {
	if len(body) > usualBodyBytes {
		largeBodies <- struct{}{}
		defer func() { <-largeBodies }()
	}
	root, err := parseXML(body, x.r.Header.Get("Content-Type"), x.limits.XMLDepth)
	switch {
	case err != nil:
		return nil, fault.Newf(fault.Invalid, "the XML body is malformed: %v", err)
	case root != nil && root.name != dav(rootName):
		return nil, fault.Newf(fault.Invalid, "the XML body must be a %s element in the namespace DAV:", rootName)
	}
	return root, nil
}

// newDecoder finds the encoding from a byte-order mark, the Content-Type or the declaration, in that order (RFC 7303).
func newDecoder(body []byte, contentType string) (*xml.Decoder, error) {
	var text io.Reader
	_, parameters, _ := mime.ParseMediaType(contentType)
	switch label := strings.ToLower(parameters["charset"]); {
	case bytes.HasPrefix(body, []byte("\xEF\xBB\xBF")):
		text = bytes.NewReader(body[3:])
	case bytes.HasPrefix(body, []byte("\xFF\xFE")), len(body) > 1 && body[0] != 0 && body[1] == 0:
		text = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(bytes.NewReader(body))
	case bytes.HasPrefix(body, []byte("\xFE\xFF")), len(body) > 1 && body[0] == 0:
		text = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(bytes.NewReader(body))
	case label != "" && !strings.HasPrefix(label, "utf"):
		var err error
		if text, err = charset.NewReaderLabel(label, bytes.NewReader(body)); err != nil {
			return nil, err
		}
	}
	decided := text != nil
	if !decided {
		text = bytes.NewReader(body)
	}
	decoder := xml.NewDecoder(text)
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		// A declaration that could be read as ASCII is not in UTF-16, whatever it says.
		if decided || strings.HasPrefix(strings.ToLower(label), "utf") {
			return input, nil
		}
		return charset.NewReaderLabel(label, input)
	}
	return decoder, nil
}
