package files

import (
	"context"
	"errors"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive/sharing"
	"simpan/internal/fault"
	"simpan/internal/page"
)

type shareList struct {
	Shares []sharing.Share
}

func showSharing(v *web.Visit) error {
	return ShowTab(v, "sharing", func(file Item) (s shareList, err error) {
		if file.Review {
			s.Shares, err = web.Everything(v, about(v.ID, v.Drive.Sharing.Shares))
		}
		return s, err
	})
}

// newShare reads a recipient who is named by an email or by a group's name.
func readNewShare(in *input.Form) sharing.NewShare {
	wanted := sharing.NewShare{Role: in.Text("role"), ViewOnly: in.Checked("view_only"), ExpiresAt: in.Moment("expires_at")}
	if recipient := in.Text("recipient"); strings.Contains(recipient, "@") {
		wanted.Email = recipient
	} else if wanted.Group = recipient; recipient == "" {
		in.Refuse("recipient", "give an email address or a group's name")
	}
	return wanted
}

func besideRecipient(err error) error {
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Field != "role" && f.Field != "view_only" && f.Field != "expires_at" {
		return input.InField(err, "recipient", fault.Invalid, fault.NotFound, fault.Hidden, fault.Denied)
	}
	return err
}

func share(v *web.Visit) error {
	wanted := readNewShare(&v.Form)
	if v.Form.Err != nil {
		return v.Form.Err
	}
	_, err := v.Drive.Sharing.Share(v.Ctx, v.Caller, v.ID, wanted)
	return v.Done(besideRecipient(err), TabURL(v, "sharing"), words.Say("Shared."))
}

func unshare(v *web.Visit) error {
	err := v.Drive.Sharing.Unshare(v.Ctx, v.Caller, v.ID, v.OtherID("share"))
	to := TabURL(v, "sharing")
	if _, lost := Chosen(v); lost != nil { // it was the user's own
		to = "/shared"
	}
	return v.Done(err, to, words.Say("The share has ended."))
}

// about turns an operation that lists the parts of one thing into a Lister.
func about[T any](id uuid.UUID, list func(context.Context, *caller.Caller, uuid.UUID, page.Request) (page.Of[T], error)) web.Lister[T] {
	return func(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[T], error) {
		return list(ctx, c, id, r)
	}
}

func showAccess(v *web.Visit) error {
	return ShowTab(v, "access", func(Item) (page.Of[sharing.FileAccess], error) {
		return v.Drive.Sharing.Access(v.Ctx, v.Caller, v.ID, v.Paging())
	})
}
