package files

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"simpan/internal/console/web"
	"simpan/internal/drive"
	"simpan/internal/page"
)

const orderCookie, orderLifetime = "simpan_order", 365 * 24 * time.Hour

// listing is a page of files. With Paths each row says where its file is.
type listing struct {
	*web.Frame
	Items []drive.File
	Paths bool
	// order is zero for a list that cannot be sorted.
	order drive.Order
}

// newListing is the argument of the template of that name.
func newListing(f *web.Frame, items []drive.File, paths bool) listing {
	return listing{Frame: f, Items: items, Paths: paths}
}

// sortable marks a listing whose items are sortedChildren.
func sortable(l listing) listing { l.order = chosenOrder(l.Visit); return l }

// listAddress shows the page's list again. A page that shows a refused form has that form's address.
func listAddress(f *web.Frame) string {
	switch {
	case f.Visit.R.Method == http.MethodGet:
		return f.Here()
	case f.Visit.Query.Has("path"):
		return folderURL(folderPath(f.Visit))
	}
	return f.Section + "?" + f.Visit.Query.Encode()
}

// chosenOrder is the order that the address asks for, or else the one that this browser asked for last.
func chosenOrder(v *web.Visit) drive.Order {
	if v.Query.Has("sort") {
		return drive.Order{By: cmp.Or(v.Query.Get("sort"), drive.ByName), Direction: v.Query.Get("order")}
	}
	by, direction, _ := strings.Cut(v.Cookie(orderCookie), ".")
	if last := (drive.Order{By: by, Direction: direction}); by != "" && last.Check() == nil {
		return last
	}
	return drive.Order{By: drive.ByName}
}

func sortedChildren(v *web.Visit, path drive.Path) (page.Of[drive.File], error) {
	order := chosenOrder(v)
	children, err := v.Drive.ChildrenBy(v.Ctx, v.Caller, path, order, v.Paging())
	if err == nil && v.Query.Has("sort") {
		v.SetCookie(orderCookie, order.By+"."+order.Direction, orderLifetime)
	}
	return children, err
}

// Sortable is false for a list that has an order of its own, and where the address is not the list's.
func (l listing) Sortable() bool { return l.order.By != "" && l.Visit.Failure == nil }

// column is a heading of a listing. URL sorts by it, and Sorted is its aria-sort.
type column struct{ By, Label, URL, Sorted string }

// Column offers the other direction of the present order. Otherwise names begin at A, and all else with the most.
func (l listing) Column(by, label string) column {
	c, descending := column{By: by, Label: label}, by != drive.ByName
	if !l.Sortable() {
		return c
	}
	if l.order.By == by {
		if c.Sorted, descending = "ascending", l.order.Direction != drive.Descending; !descending {
			c.Sorted = "descending"
		}
	}
	query := url.Values{"sort": {by}, "order": {drive.Ascending}}
	if descending {
		query.Set("order", drive.Descending)
	}
	if l.Visit.Query.Has("path") {
		query.Set("path", l.Visit.Query.Get("path"))
	}
	c.URL = l.Visit.R.URL.Path + "?" + query.Encode()
	return c
}

// offers is what can be done with a row. Actions are words that the buttons of a selection ask for.
type offers struct {
	Actions    string
	TakesFiles bool
}

// Offers says which buttons apply to a file, once it is selected.
func (l listing) Offers(f drive.File) offers {
	file := ItemOf(l.Visit, f)
	var actions []string
	for action, offered := range map[string]bool{
		"move": file.Write && file.isMovable(), "delete": file.Delete && file.isMovable(), "share": file.Share && !file.IsRoot, "label": file.Raise,
		"take": !file.ViewOnly,
	} {
		if offered {
			actions = append(actions, action)
		}
	}
	slices.Sort(actions)
	return offers{strings.Join(actions, " "), file.IsFolder && file.Write}
}

// isMovable is false for what stands in no folder that the user sees.
func (i Item) isMovable() bool { return !i.IsRoot && !i.IsShareTop }
