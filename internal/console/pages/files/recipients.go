package files

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"simpan/internal/console/web"
	"simpan/internal/drive/sharing"
	"simpan/internal/identity"
	"simpan/internal/page"
)

const maxSuggestions = 8

// suggestRecipients offers whom the user shares with already, and then the groups and colleagues whom they see.
// Anyone else is found only by a whole address or name, as in the API.
func suggestRecipients(v *web.Visit) error {
	typed, some := v.Filter("q"), page.Request{Limit: 2 * maxSuggestions}
	known, err := v.Drive.Sharing.Recipients(v.Ctx, v.Caller, sharing.RecipientFilter{Request: some, Search: typed})
	found := append([]sharing.Recipient{}, known.Items...)
	add := func(r sharing.Recipient) {
		if !slices.ContainsFunc(found, func(f sharing.Recipient) bool { return strings.EqualFold(f.Recipient, r.Recipient) }) {
			found = append(found, r)
		}
	}
	for _, f := range []identity.GroupFilter{{Request: some, Name: typed}, {Request: page.Request{Limit: maxSuggestions / 2}, Search: typed}} {
		groups, failure := v.People.Groups(v.Ctx, v.Caller, f)
		err = errors.Join(err, failure)
		for _, g := range groups.Items {
			add(sharing.Recipient{Recipient: g.Name, IsGroup: true})
		}
	}
	for _, f := range []identity.UserFilter{{Request: some, Email: typed}, {Request: some, Search: typed}} {
		users, failure := v.People.Users(v.Ctx, v.Caller, f)
		err = errors.Join(err, failure)
		for _, u := range users.Items {
			if u.ID != v.Caller.UserID && (u.UserAccount == nil || u.Active) {
				add(sharing.Recipient{Recipient: u.Email, FullName: u.FullName})
			}
		}
	}
	if err != nil {
		return err
	}
	return web.Reply(v, http.StatusOK, found[:min(len(found), maxSuggestions)])
}
