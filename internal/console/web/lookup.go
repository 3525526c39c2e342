package web

import (
	"context"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/page"
)

// Lister is an operation that lists a page at a time.
type Lister[T any] func(context.Context, *caller.Caller, page.Request) (page.Of[T], error)

// Everything reads a whole list, to choose from. A list that the user may not read offers no choices.
func Everything[T any](v *Visit, list Lister[T]) (items []T, err error) {
	for request := (page.Request{Limit: 1000}); ; {
		part, err := list(v.Ctx, v.Caller, request)
		if fault.Is(err, fault.Denied) {
			return nil, nil
		}
		if items = append(items, part.Items...); err != nil || part.NextCursor == "" {
			return items, err
		}
		request.Cursor = part.NextCursor
	}
}

// UserByEmail finds the user whom a field names.
func (v *Visit) UserByEmail(field, email string) (identity.User, error) {
	found, err := v.People.Users(v.Ctx, v.Caller, identity.UserFilter{Email: email, Request: page.Request{Limit: 1}})
	if err != nil {
		return identity.User{}, err
	}
	if email == "" || len(found.Items) == 0 {
		return identity.User{}, fault.InField(field, "no user has this email address")
	}
	return found.Items[0], nil
}
