package console

import (
	"simpan/internal/config"
	"simpan/internal/console/format"
	"simpan/internal/console/words"
	"simpan/internal/directory"
	"simpan/internal/directory/scim"
	"simpan/internal/httpserver"
	"simpan/internal/identity"
)

const directoryPath = "/admin/directory"

func (rs routes) directoryRoutes() {
	rs.get(directoryPath, showDirectory)
	rs.post(directoryPath+"/sync", syncDirectory, showDirectory)
	rs.post(directoryPath+"/link", linkToLDAP, showDirectory)
	rs.post(directoryPath+"/scim", linkToSCIM, showDirectory)
	rs.post("/admin/users/{id}/unlink", func(v *visit) error {
		return v.done(v.People.UnlinkUser(v.ctx, v.c, v.id), format.Join("/admin/users/", v.id), words.Say("The account is now a local one."))
	}, showUser)
}

type directoryPage struct {
	directory.DirectoryStatus
	// Report is the dry run just made, or else the last sync.
	Report  *directory.SyncReport
	Linked  *directory.LinkReport
	SCIMURL string
}

func showDirectory(v *visit) error { return v.showDirectory(directoryPage{}) }

func (v *visit) showDirectory(p directoryPage) (err error) {
	if p.DirectoryStatus, err = v.Directory.Status(v.ctx, v.c); err != nil {
		return err
	}
	address := httpserver.Origin(v.r, v.public)
	if p.SCIMURL = address.String() + scim.Root; p.Report == nil {
		p.Report = p.LastSync
	}
	return show(v, "admin_directory", p)
}

func syncDirectory(v *visit) error {
	o := directory.SyncOptions{DryRun: v.query.Has("dry_run"), Force: v.query.Has("force")}
	report, err := v.Directory.Sync(v.ctx, v.c, o)
	switch {
	case o.DryRun && err == nil:
		return v.showDirectory(directoryPage{Report: &report})
	case !o.DryRun && report.Error != "":
		return v.redirect(directoryPath) // which shows it as the last sync's
	}
	return v.done(err, directoryPath, words.Say("The sync is done."))
}

func linkToLDAP(v *visit) error {
	return v.link(directory.DirectoryLinks{Emails: v.query["email"], Groups: v.query["group"], All: v.query.Has("all")})
}

func linkToSCIM(v *visit) error {
	links := directory.DirectoryLinks{Directory: identity.SCIM, Emails: config.List(v.in.Text("emails"))}
	if name := v.in.Text("groups"); name != "" {
		links.Groups = []string{name}
	}
	return v.link(links)
}

func (v *visit) link(links directory.DirectoryLinks) error {
	result, err := v.Directory.Link(v.ctx, v.c, links)
	if len(result.Problems) > 0 && err == nil {
		return v.showDirectory(directoryPage{Linked: &result})
	}
	return v.done(err, directoryPath, words.Say("Linked."))
}
