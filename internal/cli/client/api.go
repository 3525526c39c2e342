package client

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"

	"simpan/internal/page"
)

const (
	apiPrefix   = "/api/v1"
	largestPage = 1000
)

// Route adds those of the parameters that are not empty, given as pairs of name and value, to a path below /api/v1.
func Route(path string, parameters ...string) string {
	query := url.Values{}
	for i := 0; i+1 < len(parameters); i += 2 {
		if parameters[i+1] != "" {
			query.Set(parameters[i], parameters[i+1])
		}
	}
	if len(query) == 0 {
		return path
	}
	return path + "?" + query.Encode()
}

// Get reads one object.
func Get[Out any](ctx context.Context, c *Client, route string) (Out, error) {
	return Call[Out](ctx, c, http.MethodGet, route)
}

// Call makes a request without a body, and reads the object that comes back.
func Call[Out any](ctx context.Context, c *Client, method, route string) (Out, error) {
	return SendRaw[Out](ctx, c, method, route, "", nil)
}

// Send sends an object, and reads the one that comes back, if any.
func Send[Out, In any](ctx context.Context, c *Client, method, route string, in In) (out Out, err error) {
	body, err := json.Marshal(in)
	if err != nil {
		return out, err
	}
	return SendRaw[Out](ctx, c, method, route, "application/json", body)
}

// SendRaw is Send for a body of any media type.
func SendRaw[Out any](ctx context.Context, c *Client, method, route, mediaType string, body []byte) (out Out, err error) {
	r := withBody(method, apiPrefix+route, mediaType, body)
	r.repeatable = method == http.MethodGet || method == http.MethodPut
	response, err := c.do(ctx, r)
	if err != nil {
		return out, err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusNoContent {
		return out, nil
	}
	answer, err := io.ReadAll(response.Body)
	if err != nil {
		return out, c.unreachable(err)
	}
	if err := json.Unmarshal(answer, &out); err != nil {
		return out, fmt.Errorf("%s does not answer as a Simpan server does: %w", c.address, err)
	}
	return out, nil
}

// Do makes a request that neither takes nor gives an object.
func (c *Client) Do(ctx context.Context, method, route string) error {
	return c.finish(ctx, request{method: method, target: apiPrefix + route})
}

// Stream opens an answer that is too long to hold. The caller closes it.
func (c *Client) Stream(ctx context.Context, route string) (io.ReadCloser, error) {
	response, err := c.do(ctx, request{method: http.MethodGet, target: apiPrefix + route, repeatable: true})
	if err != nil {
		return nil, err
	}
	return response.Body, nil
}

// All reads every page of a list.
func All[T any](ctx context.Context, c *Client, route string) ([]T, error) {
	items, _, err := List[T](ctx, c, route, 0)
	return items, err
}

// List reads up to limit items of a list, or all of them for 0, and reports whether more may follow.
func List[T any](ctx context.Context, c *Client, route string, limit int) (items []T, more bool, err error) {
	next, err := url.Parse(route)
	if err != nil {
		return nil, false, err
	}
	items = []T{}
	for query := next.Query(); ; {
		size := largestPage
		if limit > 0 {
			size = min(size, limit-len(items))
		}
		query.Set("limit", strconv.Itoa(size))
		next.RawQuery = query.Encode()
		part, err := Get[page.Of[T]](ctx, c, next.String())
		if err != nil {
			return nil, false, err
		}
		items = append(items, part.Items...)
		if more = part.NextCursor != ""; !more || limit > 0 && len(items) >= limit {
			return items, more, nil
		}
		query.Set("cursor", part.NextCursor)
	}
}

func withBody(method, target, mediaType string, body []byte) request {
	r := request{method: method, target: target, header: http.Header{}, length: int64(len(body))}
	r.body = func() io.Reader { return bytes.NewReader(body) }
	if mediaType != "" {
		r.header.Set("Content-Type", mediaType)
	}
	return r
}
