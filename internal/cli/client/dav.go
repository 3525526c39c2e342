package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// askFirstAbove is the size from which an upload waits for the server's consent before it sends its content.
const askFirstAbove = 256 << 10

func davTarget(path string) string {
	names := strings.Split(path, "/")
	for i, name := range names {
		names[i] = url.PathEscape(name)
	}
	return "/dav" + strings.Join(names, "/")
}

// MakeFolder creates a folder in one that exists.
func (c *Client) MakeFolder(ctx context.Context, path string) error {
	return c.finish(ctx, request{method: "MKCOL", target: davTarget(path), repeatable: true})
}

// Delete moves a file to the trash, if it still has the given entity tag.
func (c *Client) Delete(ctx context.Context, path, etag string) error {
	return c.finish(ctx, request{method: http.MethodDelete, target: davTarget(path), header: http.Header{"If-Match": {etag}}})
}

// Upload is content for a file.
type Upload struct {
	// Content reads it from the start, once for each try.
	Content func() io.Reader
	Size    int64
	// SHA256 is in hex. The server refuses content that does not match it.
	SHA256   string
	Modified time.Time
	// Replaces is the entity tag of the version to replace. Without it the file must be new.
	Replaces string
}

// Put stores a file.
func (c *Client) Put(ctx context.Context, path string, u Upload) error {
	header := http.Header{}
	if u.SHA256 != "" {
		header.Set("OC-Checksum", "SHA256:"+u.SHA256)
	}
	if !u.Modified.IsZero() {
		header.Set("X-OC-Mtime", strconv.FormatInt(u.Modified.Unix(), 10))
	}
	if u.Replaces == "" {
		header.Set("If-None-Match", "*")
	} else {
		header.Set("If-Match", u.Replaces)
	}
	if u.Size > askFirstAbove {
		header.Set("Expect", "100-continue")
	}
	return c.finish(ctx, request{http.MethodPut, davTarget(path), header, u.Content, u.Size, true})
}

// Open reads the version of a file that has the given entity tag, from an offset to its end. The caller closes it.
func (c *Client) Open(ctx context.Context, path, etag string, offset int64) (io.ReadCloser, error) {
	header := http.Header{"If-Match": {etag}}
	if offset > 0 {
		header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	response, err := c.do(ctx, request{method: http.MethodGet, target: davTarget(path), header: header, repeatable: true})
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusPartialContent { // a proxy may drop the range
		if _, err := io.CopyN(io.Discard, response.Body, offset); err != nil {
			return nil, errors.Join(err, response.Body.Close())
		}
	}
	return response.Body, nil
}

// SetModified sets the time of a file or folder, to the second.
func (c *Client) SetModified(ctx context.Context, path string, modified time.Time) error {
	const body = `<propertyupdate xmlns="DAV:"><set><prop><lastmodified>%d</lastmodified></prop></set></propertyupdate>`
	r := withBody("PROPPATCH", davTarget(path), "application/xml", fmt.Appendf(nil, body, modified.Unix()))
	return c.multistatus(ctx, r, func(answer *davResponse) error {
		for _, part := range answer.Parts {
			if !part.succeeded() {
				return fmt.Errorf("the server did not take the time: %s", cmp.Or(part.Description, part.Status))
			}
		}
		return nil
	})
}
