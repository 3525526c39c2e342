package files

import (
	"cmp"
	"net/url"
	"strings"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/policy"
)

func folderURL(path string) string {
	switch path {
	case "/Home":
		return "/files"
	case "/Shared", "/Spaces":
		return strings.ToLower(path)
	}
	return "/files?path=" + strings.ReplaceAll(url.QueryEscape(path), "%2F", "/")
}

func parentOf(path string) string { return path[:max(strings.LastIndexByte(path, '/'), 0)] }

// crumb is a step on the way to a file. The first is a section of the menu, and has a Text in place of a Name.
type crumb struct {
	Name, Path, URL string
	Text            words.Text
}

// crumbsOf gives the steps of a path, the last one included.
func crumbsOf(path string) (crumbs []crumb) {
	var walked string
	for name := range strings.SplitSeq(strings.Trim(path, "/"), "/") {
		walked += "/" + name
		step := crumb{Name: name, Path: walked, URL: folderURL(walked)}
		for _, s := range web.DriveSections() {
			if s.Path == step.URL {
				step.Text = s.Name
			}
		}
		crumbs = append(crumbs, step)
	}
	return crumbs
}

// Item is a file or folder, with the buttons to offer for it.
type Item struct {
	drive.File
	// Section is that of the menu. A root is a home or a space.
	Section                                    string
	IsRoot, InSpace, IsShareTop                bool
	Write, Delete, Share, Review, Raise, Purge bool
	Request, Schedule                          bool
}

// ItemOf asks policy which buttons the file gets.
func ItemOf(v *web.Visit, f drive.File) Item {
	role, _ := policy.ParseRole(f.Role) // no role offers nothing
	area, _, _ := strings.Cut(strings.TrimPrefix(f.Path, "/"), "/")
	facts := policy.File{Label: f.Level, Granted: role, InOwnHome: f.OwnerID == v.Caller.UserID, InSpace: area == "Spaces", Held: f.LockedBy != nil,
		Scheduled: f.Scheduled}
	may := func(action policy.Action) bool { return v.Caller.May(action, facts).OK() }
	return Item{File: f, Section: folderURL("/" + area), IsRoot: f.ID == f.OwnerID, InSpace: facts.InSpace, IsShareTop: parentOf(f.Path) == "/Shared",
		Write: may(policy.Write), Delete: may(policy.Delete), Share: may(policy.Share), Review: may(policy.Review),
		Raise: may(policy.Classify), Purge: may(policy.Purge), Request: may(policy.Request), Schedule: may(policy.Schedule)}
}

type folderPage struct {
	Folder Item
	page.Of[drive.File]
}

func folderPath(v *web.Visit) string { return cmp.Or(v.Query.Get("path"), "/Home") }

func showFolder(v *web.Visit) error {
	path, err := v.Drive.ParsePath(folderPath(v))
	if err != nil {
		return err
	}
	if where := path.String(); where == "/Shared" || where == "/Spaces" {
		return v.Redirect(folderURL(where))
	}
	folder, err := v.Drive.File(v.Ctx, v.Caller, path)
	if err != nil {
		return err
	}
	if !folder.IsFolder {
		return v.Redirect(format.Join("/files/", folder.ID))
	}
	children, err := sortedChildren(v, path)
	if err != nil {
		return err
	}
	return web.Show(v, "folder", folderPage{ItemOf(v, folder), children})
}

// showArea is the handler of a list that no folder stands for.
func showArea(name, where string) web.Handler {
	return func(v *web.Visit) error {
		path, err := v.Drive.ParsePath(where)
		if err != nil {
			return err
		}
		children, err := sortedChildren(v, path)
		if err != nil {
			return err
		}
		return web.Show(v, name, children)
	}
}

func showRecent(v *web.Visit) error {
	recent, err := v.Drive.Recent(v.Ctx, v.Caller, v.Paging())
	if err != nil {
		return err
	}
	return web.Show(v, "recent", recentPage{recent, drive.RecentDays})
}

type recentPage struct {
	page.Of[drive.File]
	Days int
}

// freeName gives the name, or else the first of "name (2)", "name (3)" and so on that the folder does not have.
func freeName(v *web.Visit, folder drive.Path, name string, isFolder bool) (string, error) {
	const tries = 200
	stem, ending := name, ""
	if dot := strings.LastIndexByte(name, '.'); dot > 0 && !isFolder {
		stem, ending = name[:dot], name[dot:]
	}
	for n := 2; n < tries; n++ {
		if _, err := v.Drive.Stat(v.Ctx, v.Caller, folder.Child(name)); fault.Absent(err) {
			return name, nil
		} else if err != nil {
			return "", err
		}
		name = format.Join(stem, " (", n, ")", ending)
	}
	return "", nameTaken()
}

// pathIn gives the path of a name in a folder.
func pathIn(v *web.Visit, folder, name string) (drive.Path, error) {
	if name == "" || strings.Contains(name, "/") {
		return drive.Path{}, fault.InField("name", "give a name without a slash")
	}
	path, err := v.Drive.ParsePath(folder + "/" + name)
	return path, input.InField(err, "name", fault.Invalid)
}

func nameTaken() error {
	return &fault.Error{Kind: fault.Conflict, Field: "name", Message: "something in that folder already has this name"}
}

func createFolder(v *web.Visit) error {
	path, err := pathIn(v, folderPath(v), v.Form.Text("name"))
	if err == nil {
		_, err = v.Drive.CreateFolder(v.Ctx, v.Caller, path, drive.Conditions{})
	}
	if fault.Is(err, fault.NotAllowed) {
		err = nameTaken()
	}
	return v.Done(input.InField(err, "name", fault.Invalid), folderURL(folderPath(v)), words.Say("Folder created."))
}
