package admin

import (
	"simpan/internal/config"
	"simpan/internal/console/format"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/directory"
	"simpan/internal/directory/scim"
	"simpan/internal/identity"
)

const directoryPath = "/admin/directory"

func directoryRoutes(rs web.Routes) {
	rs.Get(directoryPath, showDirectory)
	rs.Post(directoryPath+"/sync", syncDirectory, showDirectory)
	rs.Post(directoryPath+"/link", linkToLDAP, showDirectory)
	rs.Post(directoryPath+"/scim", linkToSCIM, showDirectory)
	rs.Post("/admin/users/{id}/unlink", func(v *web.Visit) error {
		return v.Done(v.People.UnlinkUser(v.Ctx, v.Caller, v.ID), format.Join("/admin/users/", v.ID), words.Say("The account is now a local one."))
	}, showUser)
}

type directoryPage struct {
	directory.DirectoryStatus
	// Report is the dry run just made, or else the last sync.
	Report  *directory.SyncReport
	Linked  *directory.LinkReport
	SCIMURL string
}

func showDirectory(v *web.Visit) error { return showDirectoryWith(v, directoryPage{}) }

func showDirectoryWith(v *web.Visit, p directoryPage) (err error) {
	if p.DirectoryStatus, err = v.Directory.Status(v.Ctx, v.Caller); err != nil {
		return err
	}
	address := v.Origin()
	if p.SCIMURL = address.String() + scim.Root; p.Report == nil {
		p.Report = p.LastSync
	}
	return web.Show(v, "admin_directory", p)
}

func syncDirectory(v *web.Visit) error {
	o := directory.SyncOptions{DryRun: v.Query.Has("dry_run"), Force: v.Query.Has("force")}
	report, err := v.Directory.Sync(v.Ctx, v.Caller, o)
	switch {
	case o.DryRun && err == nil:
		return showDirectoryWith(v, directoryPage{Report: &report})
	case !o.DryRun && report.Error != "":
		return v.Redirect(directoryPath) // which shows it as the last sync's
	}
	return v.Done(err, directoryPath, words.Say("The sync is done."))
}

func linkToLDAP(v *web.Visit) error {
	return linkDirectory(v, directory.DirectoryLinks{Emails: v.Query["email"], Groups: v.Query["group"], All: v.Query.Has("all")})
}

func linkToSCIM(v *web.Visit) error {
	links := directory.DirectoryLinks{Directory: identity.SCIM, Emails: config.List(v.Form.Text("emails"))}
	if name := v.Form.Text("groups"); name != "" {
		links.Groups = []string{name}
	}
	return linkDirectory(v, links)
}

func linkDirectory(v *web.Visit, links directory.DirectoryLinks) error {
	result, err := v.Directory.Link(v.Ctx, v.Caller, links)
	if len(result.Problems) > 0 && err == nil {
		return showDirectoryWith(v, directoryPage{Linked: &result})
	}
	return v.Done(err, directoryPath, words.Say("Linked."))
}
