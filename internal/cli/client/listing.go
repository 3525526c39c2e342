package client

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/google/uuid"
)

// Entry is a file or folder as WebDAV lists it.
type Entry struct {
	Name     string
	IsFolder bool
	// ID and Label are empty for a folder such as /Spaces.
	ID       uuid.UUID
	Label    string
	Modified time.Time
	Size     int64
	Version  int32
	ETag     string
	SHA1     string // in hex
}

const propfindBody = `<propfind xmlns="DAV:" xmlns:s="urn:simpan:dav" xmlns:o="http://owncloud.org/ns"><prop>` +
	`<resourcetype/><getcontentlength/><getlastmodified/><getetag/><o:checksums/><s:classification/><s:file-id/><s:version/>` +
	`</prop></propfind>`

// Stat describes what is at a path.
func (c *Client) Stat(ctx context.Context, path string) (Entry, error) {
	entries, err := c.propfind(ctx, path, "0")
	if err != nil {
		return Entry{}, err
	}
	return entries[0], nil
}

// Children lists all that the user sees in a folder, editors' temporary files included.
func (c *Client) Children(ctx context.Context, path string) ([]Entry, error) {
	entries, err := c.propfind(ctx, path, "1")
	if err != nil {
		return nil, err
	}
	return entries[1:], nil
}

func (c *Client) propfind(ctx context.Context, path, depth string) (entries []Entry, err error) {
	r := withBody("PROPFIND", davTarget(path), "application/xml", []byte(propfindBody))
	r.header.Set("Depth", depth)
	err = c.multistatus(ctx, r, func(answer *davResponse) error {
		entry, err := answer.entry()
		entries = append(entries, entry)
		return err
	})
	if err == nil && len(entries) == 0 {
		err = fmt.Errorf("%s does not answer as a Simpan server does", c.address)
	}
	return entries, err
}

// multistatus visits each response of an answer. An answer that breaks off is an error, and never a shorter list.
func (c *Client) multistatus(ctx context.Context, r request, visit func(*davResponse) error) error {
	r.repeatable = true
	response, err := c.do(ctx, r)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	for decoder := xml.NewDecoder(response.Body); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "response" {
			var answer davResponse
			if err = decoder.DecodeElement(&answer, &start); err == nil {
				err = visit(&answer)
			}
		}
		if err != nil {
			return err
		}
	}
}

type davResponse struct {
	Href  string    `xml:"href"`
	Parts []davPart `xml:"propstat"`
}

type davPart struct {
	Status      string    `xml:"status"`
	Description string    `xml:"responsedescription"`
	Collection  *struct{} `xml:"prop>resourcetype>collection"`
	Size        int64     `xml:"prop>getcontentlength"`
	Modified    string    `xml:"prop>getlastmodified"`
	ETag        string    `xml:"prop>getetag"`
	Checksums   string    `xml:"prop>checksums>checksum"`
	Label       string    `xml:"prop>classification"`
	ID          string    `xml:"prop>file-id"`
	Version     int32     `xml:"prop>version"`
}

func (p *davPart) succeeded() bool { return strings.Contains(p.Status, " 200 ") }

func (r *davResponse) entry() (Entry, error) {
	name, err := url.PathUnescape(path.Base(r.Href))
	for _, p := range r.Parts {
		if err != nil || !p.succeeded() {
			continue
		}
		e := Entry{Name: name, IsFolder: p.Collection != nil, Label: p.Label, Size: p.Size, Version: p.Version, ETag: p.ETag}
		e.ID, _ = uuid.Parse(p.ID)
		for sum := range strings.FieldsSeq(p.Checksums) {
			if digits, ok := strings.CutPrefix(sum, "SHA1:"); ok {
				e.SHA1 = digits
			}
		}
		if e.Modified, err = http.ParseTime(p.Modified); err == nil {
			return e, nil
		}
	}
	return Entry{}, fmt.Errorf("the server's description of %q cannot be read", r.Href)
}
