package console

import (
	"cmp"
	"net/url"
	"strings"

	"simpan/internal/console/format"
	"simpan/internal/console/input"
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

// Crumbs gives the steps of a path, the last one included.
func (*frame) Crumbs(path string) (crumbs []crumb) {
	var walked string
	for name := range strings.SplitSeq(strings.Trim(path, "/"), "/") {
		walked += "/" + name
		step := crumb{Name: name, Path: walked, URL: folderURL(walked)}
		for _, s := range driveSections() {
			if s.Path == step.URL {
				step.Text = s.Name
			}
		}
		crumbs = append(crumbs, step)
	}
	return crumbs
}

// item is a file or folder, with the buttons to offer for it.
type item struct {
	drive.File
	// Section is that of the menu. A root is a home or a space.
	Section                                    string
	IsRoot, InSpace, IsShareTop                bool
	Write, Delete, Share, Review, Raise, Purge bool
	Request, Schedule                          bool
}

func (v *visit) itemOf(f drive.File) item {
	role, _ := policy.ParseRole(f.Role) // no role offers nothing
	area, _, _ := strings.Cut(strings.TrimPrefix(f.Path, "/"), "/")
	facts := policy.File{Label: f.Level, Granted: role, InOwnHome: f.OwnerID == v.c.UserID, InSpace: area == "Spaces", Held: f.LockedBy != nil,
		Scheduled: f.Scheduled}
	may := func(action policy.Action) bool { return v.c.May(action, facts).OK() }
	return item{File: f, Section: folderURL("/" + area), IsRoot: f.ID == f.OwnerID, InSpace: facts.InSpace, IsShareTop: parentOf(f.Path) == "/Shared",
		Write: may(policy.Write), Delete: may(policy.Delete), Share: may(policy.Share), Review: may(policy.Review),
		Raise: may(policy.Classify), Purge: may(policy.Purge), Request: may(policy.Request), Schedule: may(policy.Schedule)}
}

type folderPage struct {
	Folder item
	page.Of[drive.File]
}

func (v *visit) folderPath() string { return cmp.Or(v.query.Get("path"), "/Home") }

func showFolder(v *visit) error {
	path, err := v.Drive.ParsePath(v.folderPath())
	if err != nil {
		return err
	}
	if where := path.String(); where == "/Shared" || where == "/Spaces" {
		return v.redirect(folderURL(where))
	}
	folder, err := v.Drive.File(v.ctx, v.c, path)
	if err != nil {
		return err
	}
	if !folder.IsFolder {
		return v.redirect(format.Join("/files/", folder.ID))
	}
	children, err := v.sortedChildren(path)
	if err != nil {
		return err
	}
	return show(v, "folder", folderPage{v.itemOf(folder), children})
}

// showArea is the handler of a list that no folder stands for.
func showArea(name, where string) handler {
	return func(v *visit) error {
		path, err := v.Drive.ParsePath(where)
		if err != nil {
			return err
		}
		children, err := v.sortedChildren(path)
		if err != nil {
			return err
		}
		return show(v, name, children)
	}
}

func showRecent(v *visit) error {
	recent, err := v.Drive.Recent(v.ctx, v.c, v.paging())
	if err != nil {
		return err
	}
	return show(v, "recent", recentPage{recent, drive.RecentDays})
}

type recentPage struct {
	page.Of[drive.File]
	Days int
}

// freeName gives the name, or else the first of "name (2)", "name (3)" and so on that the folder does not have.
func (v *visit) freeName(folder drive.Path, name string, isFolder bool) (string, error) {
	const tries = 200
	stem, ending := name, ""
	if dot := strings.LastIndexByte(name, '.'); dot > 0 && !isFolder {
		stem, ending = name[:dot], name[dot:]
	}
	for n := 2; n < tries; n++ {
		if _, err := v.Drive.Stat(v.ctx, v.c, folder.Child(name)); fault.Absent(err) {
			return name, nil
		} else if err != nil {
			return "", err
		}
		name = format.Join(stem, " (", n, ")", ending)
	}
	return "", nameTaken()
}

// pathIn gives the path of a name in a folder.
func (v *visit) pathIn(folder, name string) (drive.Path, error) {
	if name == "" || strings.Contains(name, "/") {
		return drive.Path{}, fault.InField("name", "give a name without a slash")
	}
	path, err := v.Drive.ParsePath(folder + "/" + name)
	return path, input.InField(err, "name", fault.Invalid)
}

func nameTaken() error {
	return &fault.Error{Kind: fault.Conflict, Field: "name", Message: "something in that folder already has this name"}
}

func createFolder(v *visit) error {
	path, err := v.pathIn(v.folderPath(), v.in.Text("name"))
	if err == nil {
		_, err = v.Drive.CreateFolder(v.ctx, v.c, path, drive.Conditions{})
	}
	if fault.Is(err, fault.NotAllowed) {
		err = nameTaken()
	}
	return v.done(input.InField(err, "name", fault.Invalid), folderURL(v.folderPath()), words.Say("Folder created."))
}
