package web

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
	"simpan/internal/fault"
	"simpan/internal/httpserver"
	"simpan/internal/page"
)

const pageSize = 50

// Visit is one request to the console.
type Visit struct {
	*Site
	W     http.ResponseWriter
	R     *http.Request
	Ctx   context.Context
	Query url.Values
	// Caller is nil for a visitor who has not signed in.
	Caller *caller.Caller
	// ID is the {id} in the path, if the route has one.
	ID uuid.UUID
	// Form is the one that was sent, and Failure why it was refused.
	Form    input.Form
	Failure *fault.Error
}

// Handler serves a visit, or one step of it. After an error it has written nothing.
type Handler func(*Visit) error

// From says where the request came from. The console ignores an Authorization header, which a browser may have kept for the drive.
func (v *Visit) From() caller.Request {
	r := caller.RequestOf(v.R)
	r.Authorization = ""
	return r
}

// Paging is the part of a list that the address asks for.
func (v *Visit) Paging() page.Request {
	rows, _ := strconv.Atoi(v.Query.Get("rows")) // the script asks for more
	return page.Request{Limit: max(rows, pageSize), Cursor: v.Query.Get("cursor")}
}

// Origin is the site's address as the browser knows it.
func (v *Visit) Origin() url.URL { return httpserver.Origin(v.R, v.public) }

// OtherID reads a second id from the path. One that is malformed matches nothing.
func (v *Visit) OtherID(name string) uuid.UUID {
	id, _ := uuid.Parse(v.R.PathValue(name))
	return id
}

// Redirect sends the browser on.
func (v *Visit) Redirect(to string) error {
	http.Redirect(v.W, v.R, to, http.StatusSeeOther)
	return nil
}

// Done ends an action: it returns err, or else sends the browser on to a page that shows the message.
func (v *Visit) Done(err error, to string, message words.Text) error {
	if err != nil {
		return err
	}
	v.SetCookie(messageCookie, url.QueryEscape(message.English), messageLifetime)
	return v.Redirect(to)
}

// OfferUndo adds a button, which sends the step, to the message that ends an action.
func (v *Visit) OfferUndo(step string) { v.SetCookie(undoCookie, step, messageLifetime) }

// Next is the page of this console that the address names to go on to, or else the fallback.
func (v *Visit) Next(fallback string) string { return LocalPath(v.Query.Get("next"), fallback) }

// LocalPath is to if that stays on this site, or else the fallback.
func LocalPath(to, fallback string) string {
	// Browsers read a backslash as a slash, and drop tabs and line breaks, which Parse refuses.
	if _, err := url.Parse(to); err != nil || !strings.HasPrefix(to, "/") || strings.HasPrefix(to, "//") || strings.Contains(to, `\`) {
		return fallback
	}
	return to
}

// Reply answers the page's script.
func Reply[T any](v *Visit, status int, value T) error {
	v.W.Header().Set("Content-Type", "application/json")
	v.W.WriteHeader(status)
	_ = json.NewEncoder(v.W).Encode(value) // fails only if the client has gone
	return nil
}

// Filter is a parameter of the address, without the space around it.
func (v *Visit) Filter(name string) string { return strings.TrimSpace(v.Query.Get(name)) }

// NextQuery carries on where the visitor was going.
func (v *Visit) NextQuery() string {
	if next := v.Next(""); next != "" {
		return "?next=" + url.QueryEscape(next)
	}
	return ""
}
