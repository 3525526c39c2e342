package files

import (
	"slices"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive/sharing"
	"simpan/policy"
)

func spaceRoutes(rs web.Routes) {
	rs.Get("/spaces", showSpaces)
	rs.Post("/spaces", createSpace, showSpaces)
	rs.Get("/spaces/{id}", showSpace)
	rs.Post("/spaces/{id}", saveSpace, showSpace)
	rs.Post("/spaces/{id}/delete", deleteSpace, showSpace)
	rs.Post("/spaces/{id}/members", setMember, showSpace)
	rs.Post("/spaces/{id}/members/{member}/remove", removeMember, showSpace)
	rs.Administering("/admin/spaces").Get("/admin/spaces", showAllSpaces)
}

// showSpaces leaves out those that the user only oversees.
func showSpaces(v *web.Visit) error {
	spaces, err := web.Everything(v, v.Drive.Sharing.Spaces)
	if err != nil {
		return err
	}
	return web.Show(v, "spaces", slices.DeleteFunc(spaces, func(s sharing.Space) bool {
		role, _ := policy.ParseRole(s.Role)
		return role <= policy.NoRole
	}))
}

func showAllSpaces(v *web.Visit) error {
	spaces, err := v.Drive.Sharing.Spaces(v.Ctx, v.Caller, v.Paging())
	if err != nil {
		return err
	}
	return web.Show(v, "admin_spaces", spaces)
}

type spacePage struct {
	sharing.Space
	shareList
	Level                 policy.Level
	Member, Manage, Relax bool
}

func showSpace(v *web.Visit) (err error) {
	var p spacePage
	if p.Space, err = v.Drive.Sharing.Space(v.Ctx, v.Caller, v.ID); err != nil {
		return err
	}
	role, _ := policy.ParseRole(p.Role)
	p.Level, _ = v.Caller.Tenant.Labels.Parse("", p.Classification)
	root := policy.File{Label: p.Level, Granted: role, InSpace: true}
	p.Member, p.Manage, p.Relax = role > policy.NoRole, v.Caller.MayManageSpace(root).OK(), v.Caller.MayRelaxSpace(root).OK()
	if p.Shares, err = web.Everything(v, about(v.ID, v.Drive.Sharing.Members)); err != nil {
		return err
	}
	return web.Show(v, "space", p)
}

func createSpace(v *web.Visit) error {
	space, err := v.Drive.Sharing.CreateSpace(v.Ctx, v.Caller, sharing.SpaceEdit{
		Name: v.Form.Sent("name"), Description: v.Form.Sent("description"), Classification: v.Form.Sent("classification")})
	return v.Done(err, format.Join("/spaces/", space.ID), words.Say("Space created. Now add its members."))
}

func saveSpace(v *web.Visit) error {
	before, err := v.Drive.Sharing.Space(v.Ctx, v.Caller, v.ID)
	if err != nil {
		return err
	}
	edit := sharing.SpaceEdit{
		Name: input.Changed(v.Form.Sent("name"), before.Name), Description: input.Changed(v.Form.Sent("description"), before.Description),
		Classification:    input.Changed(v.Form.Sent("classification"), before.Classification),
		StorageQuotaBytes: input.Changed(v.Form.Gibibytes("storage_quota_bytes"), before.StorageQuotaBytes),
	}
	if v.Form.Text("retention_days") != "" {
		edit.RetentionDays = input.Changed(new(v.Form.Number("retention_days", input.MaxRetentionDays)), before.RetentionDays)
	}
	if v.Form.Err != nil {
		return v.Form.Err
	}
	_, err = v.Drive.Sharing.EditSpace(v.Ctx, v.Caller, v.ID, edit)
	return v.Done(err, format.Join("/spaces/", v.ID), words.Say("Saved."))
}

func deleteSpace(v *web.Visit) error {
	return v.Done(v.Drive.Sharing.DeleteSpace(v.Ctx, v.Caller, v.ID), "/spaces", words.Say("Deleted."))
}

func setMember(v *web.Visit) error {
	wanted := readNewShare(&v.Form)
	if v.Form.Err != nil {
		return v.Form.Err
	}
	_, err := v.Drive.Sharing.SetMember(v.Ctx, v.Caller, v.ID, wanted)
	return v.Done(besideRecipient(err), format.Join("/spaces/", v.ID), words.Say("Saved."))
}

func removeMember(v *web.Visit) error {
	err := v.Drive.Sharing.RemoveMember(v.Ctx, v.Caller, v.ID, v.OtherID("member"))
	to := format.Join("/spaces/", v.ID)
	if _, left := v.Drive.Sharing.Space(v.Ctx, v.Caller, v.ID); left != nil {
		to = "/spaces"
	}
	return v.Done(err, to, words.Say("Removed."))
}
