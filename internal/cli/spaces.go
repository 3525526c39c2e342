package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"simpan/internal/drive/sharing"

	"simpan/internal/cli/client"
)

type spacesCommands struct {
	List    spacesList    `cmd:"" default:"withargs" help:"List your spaces, or all of them if you oversee spaces."`
	Show    spacesShow    `cmd:"" help:"Show a space."`
	Create  spacesCreate  `cmd:"" help:"Create a space, with yourself as its first owner."`
	Update  spacesUpdate  `cmd:"" help:"Change a space."`
	Delete  spacesDelete  `cmd:"" help:"Delete an empty space."`
	Members spacesMembers `cmd:"" help:"List a space's members."`
	Add     spacesAdd     `cmd:"" help:"Give a user or a group a role in a space, or change it."`
	Remove  spacesRemove  `cmd:"" help:"Take a user or a group out of a space."`
	Remote  `embed:""`
}

func (*spacesCommands) Help() string {
	return `Examples:

	simpan spaces create Finance --label TERHAD --quota 500GiB
	simpan spaces add Finance aminah@example.org --role editor
	simpan spaces add Finance Auditors --role viewer
	simpan spaces update Finance --retention-days 2555
	simpan spaces members Finance`
}

func spaceRoute(space sharing.Space, rest string) string {
	return "/spaces/" + space.ID.String() + rest
}

type spacesList struct{}

func (*spacesList) Run(ctx context.Context, s *session) error {
	return table[sharing.Space]{"NAME LABEL YOUR-ROLE USED QUOTA", "No spaces.", func(sp sharing.Space) []string {
		return []string{sp.Name, sp.Classification, sp.Role, size(sp.UsedBytes), size(sp.StorageQuotaBytes)}
	}}.list(ctx, s, "/spaces", 0)
}

type spacesShow struct {
	Space string `arg:"" help:"The space's name or path."`
}

func (c *spacesShow) Run(ctx context.Context, s *session) error {
	sp, err := s.space(ctx, c.Space)
	if err != nil {
		return err
	}
	return describe(s.printer, sp, [][]string{
		{"Path", sp.Path}, {"Description", sp.Description}, {"Label", sp.Classification}, {"Your role", sp.Role},
		{"Storage", size(sp.UsedBytes) + " of " + size(sp.StorageQuotaBytes)}, {"History", size(sp.HistoryBytes)}, {"Trash", size(sp.TrashBytes)},
		{"Retention", word(sp.RetentionDays > 0, count(sp.RetentionDays, "day"))}, {"Created", moment(&sp.CreatedAt)}, {"ID", sp.ID.String()},
	})
}

// SpaceFlags are what can be given both when a space is created and later.
type SpaceFlags struct {
	Description   *string   `placeholder:"TEXT" help:"What the space is for."`
	Label         *string   `aliases:"classification" help:"The least label of everything in it. It can only be raised."`
	Quota         *byteSize `placeholder:"SIZE" help:"Its size, such as 500GiB."`
	RetentionDays *int      `placeholder:"DAYS" help:"How long what is deleted or replaced cannot be purged."`
}

func (f *SpaceFlags) edit(name *string) sharing.SpaceEdit {
	return sharing.SpaceEdit{Name: name, Description: f.Description, Classification: f.Label,
		StorageQuotaBytes: (*int64)(f.Quota), RetentionDays: f.RetentionDays}
}

type spacesCreate struct {
	Space      string `arg:"" help:"The new space's name."`
	SpaceFlags `embed:""`
}

func (c *spacesCreate) Run(ctx context.Context, s *session) error {
	space, err := client.Send[sharing.Space](ctx, s.api, http.MethodPost, "/spaces", c.edit(&c.Space))
	if err != nil {
		return err
	}
	return report(s.printer, space, "Created "+space.Path+" with the label "+space.Classification+".")
}

type spacesUpdate struct {
	Space      string  `arg:"" help:"The space's name or path."`
	Name       *string `help:"A new name."`
	SpaceFlags `embed:""`
}

func (c *spacesUpdate) Run(ctx context.Context, s *session) error {
	if *c == (spacesUpdate{Space: c.Space}) {
		return errNoChange
	}
	space, err := s.space(ctx, c.Space)
	if err != nil {
		return err
	}
	end := s.slowChange()
	space, err = client.Send[sharing.Space](ctx, s.api, http.MethodPatch, spaceRoute(space, ""), c.edit(c.Name))
	if err := end(err); err != nil {
		return err
	}
	return report(s.printer, space, "Updated "+space.Path+".")
}

type spacesDelete spacesShow

func (c *spacesDelete) Run(ctx context.Context, s *session) error {
	space, err := s.space(ctx, c.Space)
	if err != nil {
		return err
	}
	if err := s.api.Do(ctx, http.MethodDelete, spaceRoute(space, "")); err != nil {
		return err
	}
	return s.say("Deleted " + space.Path + ".")
}

type spacesMembers spacesShow

func (c *spacesMembers) Run(ctx context.Context, s *session) error {
	space, err := s.space(ctx, c.Space)
	if err != nil {
		return err
	}
	return shareTable("No members.").list(ctx, s, spaceRoute(space, "/members"), 0)
}

type spacesAdd struct {
	Space    string    `arg:"" help:"The space's name or path."`
	Who      recipient `arg:"" help:"A user's email or a group's name."`
	Role     string    `default:"viewer" help:"viewer, editor or owner."`
	ViewOnly bool      `help:"The viewer reads in the browser, and cannot download or copy."`
}

func (c *spacesAdd) Run(ctx context.Context, s *session) error {
	space, err := s.space(ctx, c.Space)
	if err != nil {
		return err
	}
	id, err := c.Who.id(ctx, s)
	if err != nil {
		return err
	}
	member, err := client.Send[sharing.Share](ctx, s.api, http.MethodPut, spaceRoute(space, "/members/"+id.String()), sharing.NewShare{Role: c.Role, ViewOnly: c.ViewOnly})
	if err != nil {
		return err
	}
	return report(s.printer, member, member.Recipient+" is now "+roleText(member.Role, member.ViewOnly)+" of "+space.Path+".")
}

type spacesRemove struct {
	Space string    `arg:"" help:"The space's name or path."`
	Who   recipient `arg:"" help:"A user's email or a group's name."`
}

func (c *spacesRemove) Run(ctx context.Context, s *session) error {
	space, err := s.space(ctx, c.Space)
	if err != nil {
		return err
	}
	member, err := c.Who.share(ctx, s, spaceRoute(space, "/members"), fmt.Sprintf("%q is not a member of %s", c.Who, space.Path))
	if err != nil {
		return err
	}
	if err := s.api.Do(ctx, http.MethodDelete, spaceRoute(space, "/members/"+cmp.Or(member.UserID, member.GroupID).String())); err != nil {
		return err
	}
	return s.say("Took " + member.Recipient + " out of " + space.Path + ".")
}
