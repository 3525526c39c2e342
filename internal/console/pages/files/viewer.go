package files

import (
	"net/http"
	"net/url"
	"path"
	"strconv"

	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/console/web"
	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/viewer"
)

func viewerRoutes(rs web.Routes) {
	rs.Get("/files/{id}/view", viewFile)
	rs.Script("GET /files/{id}/pages/{n}", sendPage(openFileView))
	rs.Get("/approvals/{id}/view", viewForReview)
	rs.Script("GET /approvals/{id}/pages/{n}", sendPage(openReviewView))
}

type viewerPage struct {
	*drive.View
	viewer.Pages
	// Problem says why there are no pages, and Number is the one to start at.
	Problem string
	Number  int
	// A page's picture is at Images, its number and Which. Which names the version, so that a save meanwhile does not mix two.
	Images, Which, Content string
	// File is nil for a reviewer, who comes from the Request.
	File           *Item
	Request        uuid.UUID
	Earlier        bool
	Previous, Next *drive.File
}

// PageAddress is this page, starting so many pages on; empty if there is no such page.
func (p viewerPage) PageAddress(step int) string {
	if n := p.Number + step; n >= 1 && n <= p.Count {
		return format.Join(p.Which, "&page=", n)
	}
	return ""
}

// queryNumber is 0 if the address lacks it.
func queryNumber(v *web.Visit, name string) (int32, error) {
	if v.Query.Get(name) == "" {
		return 0, nil
	}
	number, err := strconv.ParseUint(v.Query.Get(name), 10, 31)
	if err != nil {
		return 0, web.NoSuchPage(v)
	}
	return int32(number), nil
}

func openFileView(v *web.Visit) (*drive.View, error) {
	version, err := queryNumber(v, "version")
	if err != nil {
		return nil, err
	}
	return v.Drive.OpenView(v.Ctx, v.Caller, v.ID, version)
}

func openReviewView(v *web.Visit) (*drive.View, error) {
	file, idErr := uuid.Parse(v.Query.Get("file_id"))
	version, err := queryNumber(v, "version")
	if idErr != nil || err != nil {
		return nil, web.NoSuchPage(v)
	}
	return v.Governance.View(v.Ctx, v.Caller, v.ID, file, version)
}

func sendPage(open func(*web.Visit) (*drive.View, error)) web.Handler {
	return func(v *web.Visit) error {
		number, numberErr := strconv.Atoi(v.R.PathValue("n"))
		size, err := queryNumber(v, "size")
		if numberErr != nil || err != nil {
			return web.NoSuchPage(v)
		}
		view, err := open(v)
		if err != nil {
			return err
		}
		image, err := v.Viewer.Page(v.Ctx, v.Caller, view, number, int(size))
		if err != nil {
			return err
		}
		v.W.Header().Set("Content-Type", image.MediaType)
		v.W.Header().Set("Content-Security-Policy", web.SandboxPolicy)
		v.W.WriteHeader(http.StatusOK)
		_, _ = v.W.Write(image.Content) // fails only if the client has gone
		return nil
	}
}

func viewFile(v *web.Visit) error {
	file, err := Chosen(v)
	if err != nil {
		return err
	} else if file.IsFolder {
		return v.Redirect(folderURL(file.Path))
	}
	p := viewerPage{File: new(ItemOf(v, file)), Images: TabURL(v, "pages") + "/", Content: TabURL(v, "content")}
	if p.View, err = openFileView(v); err != nil {
		return err
	}
	if p.Which, p.Earlier = format.Join("?version=", p.Version), p.Version < file.VersionNumber; p.Earlier {
		p.Content = TabURL(v, format.Join("versions/", p.Version, "/content"))
	} else if p.Previous, p.Next, err = neighbours(v, file); err != nil {
		return err
	}
	return showViewer(v, p)
}

func viewForReview(v *web.Visit) (err error) {
	p := viewerPage{Request: v.ID, Images: format.Join("/approvals/", v.ID, "/pages/")}
	if p.View, err = openReviewView(v); err != nil {
		return err
	}
	p.Which = format.Join("?file_id=", url.QueryEscape(v.Query.Get("file_id")), "&version=", p.Version)
	p.Content = format.Join("/approvals/", v.ID, "/content", p.Which)
	return showViewer(v, p)
}

// showViewer shows a file without pages too, with the reason and the ways on.
func showViewer(v *web.Visit, p viewerPage) (err error) {
	p.Pages, err = v.Viewer.Pages(v.Ctx, v.Caller, p.View)
	if fault.Is(err, fault.Unsupported) || fault.Is(err, fault.TooLarge) {
		p.Problem = fault.Of(err).Message
	} else if err != nil {
		return err
	}
	wanted, _ := strconv.Atoi(v.Query.Get("page")) // anything else is the first
	p.Number = max(min(wanted, p.Count), 1)
	return web.Show(v, "viewer", p)
}

// neighbours finds the files that the folder's page lists before and after one.
func neighbours(v *web.Visit, file drive.File) (previous, next *drive.File, err error) {
	folder, err := v.Drive.ParsePath(parentOf(file.Path))
	if err != nil {
		return nil, nil, err
	}
	return v.Drive.Neighbours(v.Ctx, v.Caller, folder, chosenOrder(v), file, path.Base(file.Path))
}
