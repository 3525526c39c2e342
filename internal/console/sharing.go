package console

import (
	"context"
	"errors"
	"strings"

	"simpan/internal/caller"
	"simpan/internal/console/input"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/drive/sharing"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/page"
)

type shareList struct {
	Shares []sharing.Share
}

func showSharing(v *visit) error {
	return showTab(v, "sharing", func(file item) (s shareList, err error) {
		if file.Review {
			s.Shares, err = everything(v, about(v.id, v.Drive.Sharing.Shares))
		}
		return s, err
	})
}

func (v *visit) listGroups(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[identity.Group], error) {
	return v.People.Groups(ctx, c, identity.GroupFilter{Request: r})
}

// colleagues suggests the first of the active users whom the user sees.
func (v *visit) colleagues() (choices []widget.Choice, err error) {
	users, err := v.People.Users(v.ctx, v.c, identity.UserFilter{Request: page.Request{Limit: 300}})
	for _, u := range users.Items {
		if u.UserAccount == nil || u.Active {
			choices = append(choices, widget.Choice{Value: u.Email, Label: u.FullName})
		}
	}
	return choices, err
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

func share(v *visit) error {
	wanted := readNewShare(&v.in)
	if v.in.Err != nil {
		return v.in.Err
	}
	_, err := v.Drive.Sharing.Share(v.ctx, v.c, v.id, wanted)
	return v.done(besideRecipient(err), v.fileURL("sharing"), words.Say("Shared."))
}

func unshare(v *visit) error {
	err := v.Drive.Sharing.Unshare(v.ctx, v.c, v.id, v.otherID("share"))
	to := v.fileURL("sharing")
	if _, lost := v.file(); lost != nil { // it was the user's own
		to = "/shared"
	}
	return v.done(err, to, words.Say("The share has ended."))
}
