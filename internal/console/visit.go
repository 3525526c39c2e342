package console

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/console/input"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/page"
)

const pageSize = 50

// visit is one request to the console.
type visit struct {
	*Console
	w     http.ResponseWriter
	r     *http.Request
	ctx   context.Context
	query url.Values
	// c is nil for a visitor who has not signed in.
	c *caller.Caller
	// id is the {id} in the path, if the route has one.
	id uuid.UUID
	// in is the form that was sent, and failure why it was refused.
	in      input.Form
	failure *fault.Error
	// order is that of the page's list, if it can be sorted.
	order drive.Order
}

// handler serves a visit, or one step of it. After an error it has written nothing.
type handler func(*visit) error

// from says where the request came from. The console ignores an Authorization header, which a browser may have kept for the drive.
func (v *visit) from() caller.Request {
	r := caller.RequestOf(v.r)
	r.Authorization = ""
	return r
}

func (v *visit) paging() page.Request {
	rows, _ := strconv.Atoi(v.query.Get("rows")) // the script asks for more
	return page.Request{Limit: max(rows, pageSize), Cursor: v.query.Get("cursor")}
}

// otherID reads a second id from the path. One that is malformed matches nothing.
func (v *visit) otherID(name string) uuid.UUID {
	id, _ := uuid.Parse(v.r.PathValue(name))
	return id
}

func (v *visit) redirect(to string) error {
	http.Redirect(v.w, v.r, to, http.StatusSeeOther)
	return nil
}

// done ends an action: it returns err, or else sends the browser on to a page that shows the message.
func (v *visit) done(err error, to string, message words.Text) error {
	if err != nil {
		return err
	}
	v.setCookie(messageCookie, url.QueryEscape(message.English), messageLifetime)
	return v.redirect(to)
}

// next is the page of this console that the address names to go on to, or else the fallback.
func (v *visit) next(fallback string) string { return localPath(v.query.Get("next"), fallback) }

func localPath(to, fallback string) string {
	// Browsers read a backslash as a slash, and drop tabs and line breaks, which Parse refuses.
	if _, err := url.Parse(to); err != nil || !strings.HasPrefix(to, "/") || strings.HasPrefix(to, "//") || strings.Contains(to, `\`) {
		return fallback
	}
	return to
}

// reply answers the page's script.
func reply[T any](v *visit, status int, value T) error {
	v.w.Header().Set("Content-Type", "application/json")
	v.w.WriteHeader(status)
	_ = json.NewEncoder(v.w).Encode(value) // fails only if the client has gone
	return nil
}

// lister is an operation that lists a page at a time.
type lister[T any] func(context.Context, *caller.Caller, page.Request) (page.Of[T], error)

// everything reads a whole list, to choose from. A list that the user may not read offers no choices.
func everything[T any](v *visit, list lister[T]) (items []T, err error) {
	for request := (page.Request{Limit: 1000}); ; {
		part, err := list(v.ctx, v.c, request)
		if fault.Is(err, fault.Denied) {
			return nil, nil
		}
		if items = append(items, part.Items...); err != nil || part.NextCursor == "" {
			return items, err
		}
		request.Cursor = part.NextCursor
	}
}

// about turns an operation that lists the parts of one thing into a lister.
func about[T any](id uuid.UUID, list func(context.Context, *caller.Caller, uuid.UUID, page.Request) (page.Of[T], error)) lister[T] {
	return func(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[T], error) {
		return list(ctx, c, id, r)
	}
}
