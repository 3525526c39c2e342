package cli

import (
	"context"
	"fmt"
	"net/http"

	"simpan/internal/drive/sharing"

	"simpan/internal/cli/client"
)

type sharesCommands struct {
	List   sharesList   `cmd:"" help:"List the shares made on a file or folder."`
	Add    sharesAdd    `cmd:"" aliases:"create" help:"Share a file or folder with a user or a group."`
	Remove sharesRemove `cmd:"" help:"End a share."`
	Remote `embed:""`
}

func (*sharesCommands) Help() string {
	return `Examples:

	simpan shares add /Home/Reports aminah@example.org --role editor --expires 30d
	simpan shares add /Home/tender.pdf Auditors --view-only
	simpan shares list /Home/Reports
	simpan shares remove /Home/Reports aminah@example.org
	simpan files list /Shared    # what others have shared with you`
}

func shareTable(empty string) table[sharing.Share] {
	return table[sharing.Share]{"WHO ROLE SINCE EXPIRES", empty, func(share sharing.Share) []string {
		return []string{word(share.GroupID != nil, "group:") + share.Recipient, roleText(share.Role, share.ViewOnly), moment(&share.CreatedAt), moment(share.ExpiresAt)}
	}}
}

func roleText(role string, viewOnly bool) string { return role + word(viewOnly, " (view-only)") }

type sharesList struct {
	Path string `arg:"" help:"The file or folder."`
}

func (c *sharesList) Run(ctx context.Context, s *session) error {
	file, err := s.file(ctx, c.Path)
	if err != nil {
		return err
	}
	return shareTable("No shares.").list(ctx, s, fileRoute(file, "/shares"), 0)
}

type sharesAdd struct {
	Path     string    `arg:"" help:"The file or folder."`
	Who      recipient `arg:"" help:"A user's email or a group's name."`
	Role     string    `default:"viewer" help:"viewer, editor or owner."`
	ViewOnly bool      `help:"The viewer reads in the browser, and cannot download or copy."`
	Expires  *when     `placeholder:"TIME" help:"When the share ends, such as 30d or 2027-03-31."`
}

func (c *sharesAdd) Run(ctx context.Context, s *session) error {
	file, err := s.file(ctx, c.Path)
	if err != nil {
		return err
	}
	name, isGroup := c.Who.parse()
	share, err := client.Send[sharing.Share](ctx, s.api, http.MethodPost, fileRoute(file, "/shares"),
		sharing.NewShare{Email: word(!isGroup, name), Group: word(isGroup, name), Role: c.Role, ViewOnly: c.ViewOnly, ExpiresAt: c.Expires.expiry()})
	if err != nil {
		return err
	}
	return report(s.printer, share,
		"Shared "+file.Path+" with "+share.Recipient+" as "+roleText(share.Role, share.ViewOnly)+word(share.ExpiresAt != nil, " until "+moment(share.ExpiresAt))+".")
}

type sharesRemove struct {
	Path string    `arg:"" help:"The file or folder."`
	Who  recipient `arg:"" help:"A user's email or a group's name."`
}

func (c *sharesRemove) Run(ctx context.Context, s *session) error {
	file, err := s.file(ctx, c.Path)
	if err != nil {
		return err
	}
	absence := fmt.Sprintf("%s has no share of its own with %q; simpan files access shows other ways in", file.Path, c.Who)
	share, err := c.Who.share(ctx, s, fileRoute(file, "/shares"), absence)
	if err != nil {
		return err
	}
	if err := s.api.Do(ctx, http.MethodDelete, fileRoute(file, "/shares/"+share.ID.String())); err != nil {
		return err
	}
	return s.say("Ended the share of " + file.Path + " with " + share.Recipient + ".")
}
