package console

import (
	"context"

	"simpan/internal/caller"
	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/words"
	"simpan/internal/drive/sharing"
	"simpan/internal/page"
	"simpan/policy"
)

const maxRetentionDays = 36500

func (rs routes) spaceRoutes() {
	rs.get("/spaces", showSpaces)
	rs.post("/spaces", createSpace, showSpaces)
	rs.get("/spaces/{id}", showSpace)
	rs.post("/spaces/{id}", saveSpace, showSpace)
	rs.post("/spaces/{id}/delete", deleteSpace, showSpace)
	rs.post("/spaces/{id}/members", setMember, showSpace)
	rs.post("/spaces/{id}/members/{member}/remove", removeMember, showSpace)
	rs.administering("/admin/spaces").get("/admin/spaces", showAllSpaces)
}

// ownSpaces leaves out those that the user only oversees.
func (v *visit) ownSpaces(ctx context.Context, c *caller.Caller, r page.Request) (own page.Of[sharing.Space], err error) {
	all, err := v.Drive.Sharing.Spaces(ctx, c, r)
	for _, s := range all.Items {
		if role, _ := policy.ParseRole(s.Role); role > policy.NoRole {
			own.Items = append(own.Items, s)
		}
	}
	own.NextCursor = all.NextCursor
	return own, err
}

func showSpaces(v *visit) error {
	spaces, err := everything(v, v.ownSpaces)
	if err != nil {
		return err
	}
	return show(v, "spaces", spaces)
}

func showAllSpaces(v *visit) error {
	spaces, err := v.Drive.Sharing.Spaces(v.ctx, v.c, v.paging())
	if err != nil {
		return err
	}
	return show(v, "admin_spaces", spaces)
}

type spacePage struct {
	sharing.Space
	shareList
	Level                 policy.Level
	Member, Manage, Relax bool
}

func showSpace(v *visit) (err error) {
	var p spacePage
	if p.Space, err = v.Drive.Sharing.Space(v.ctx, v.c, v.id); err != nil {
		return err
	}
	role, _ := policy.ParseRole(p.Role)
	p.Level, _ = v.c.Tenant.Labels.Parse("", p.Classification)
	root := policy.File{Label: p.Level, Granted: role, InSpace: true}
	p.Member, p.Manage, p.Relax = role > policy.NoRole, v.c.MayManageSpace(root).OK(), v.c.MayRelaxSpace(root).OK()
	if p.Shares, err = everything(v, about(v.id, v.Drive.Sharing.Members)); err != nil {
		return err
	}
	return show(v, "space", p)
}

func createSpace(v *visit) error {
	space, err := v.Drive.Sharing.CreateSpace(v.ctx, v.c, sharing.SpaceEdit{
		Name: v.in.Sent("name"), Description: v.in.Sent("description"), Classification: v.in.Sent("classification")})
	return v.done(err, format.Join("/spaces/", space.ID), words.Say("Space created. Now add its members."))
}

func saveSpace(v *visit) error {
	before, err := v.Drive.Sharing.Space(v.ctx, v.c, v.id)
	if err != nil {
		return err
	}
	edit := sharing.SpaceEdit{
		Name: input.Changed(v.in.Sent("name"), before.Name), Description: input.Changed(v.in.Sent("description"), before.Description),
		Classification:    input.Changed(v.in.Sent("classification"), before.Classification),
		StorageQuotaBytes: input.Changed(v.in.Gibibytes("storage_quota_bytes"), before.StorageQuotaBytes),
	}
	if v.in.Text("retention_days") != "" {
		edit.RetentionDays = input.Changed(new(v.in.Number("retention_days", maxRetentionDays)), before.RetentionDays)
	}
	if v.in.Err != nil {
		return v.in.Err
	}
	_, err = v.Drive.Sharing.EditSpace(v.ctx, v.c, v.id, edit)
	return v.done(err, format.Join("/spaces/", v.id), words.Say("Saved."))
}

func deleteSpace(v *visit) error {
	return v.done(v.Drive.Sharing.DeleteSpace(v.ctx, v.c, v.id), "/spaces", words.Say("Deleted."))
}

func setMember(v *visit) error {
	wanted := readNewShare(&v.in)
	if v.in.Err != nil {
		return v.in.Err
	}
	_, err := v.Drive.Sharing.SetMember(v.ctx, v.c, v.id, wanted)
	return v.done(besideRecipient(err), format.Join("/spaces/", v.id), words.Say("Saved."))
}

func removeMember(v *visit) error {
	err := v.Drive.Sharing.RemoveMember(v.ctx, v.c, v.id, v.otherID("member"))
	to := format.Join("/spaces/", v.id)
	if _, left := v.Drive.Sharing.Space(v.ctx, v.c, v.id); left != nil {
		to = "/spaces"
	}
	return v.done(err, to, words.Say("Removed."))
}
