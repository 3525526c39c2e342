package console

import (
	"net/http"
	"net/url"
	"path"
	"strconv"

	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/viewer"
)

func (rs routes) viewerRoutes() {
	rs.get("/files/{id}/view", viewFile)
	rs.script("GET /files/{id}/pages/{n}", sendPage(openFileView))
	rs.get("/approvals/{id}/view", viewForReview)
	rs.script("GET /approvals/{id}/pages/{n}", sendPage(openReviewView))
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
	File           *item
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
func (v *visit) queryNumber(name string) (int32, error) {
	if v.query.Get(name) == "" {
		return 0, nil
	}
	number, err := strconv.ParseUint(v.query.Get(name), 10, 31)
	if err != nil {
		return 0, noSuchPage(v)
	}
	return int32(number), nil
}

func openFileView(v *visit) (*drive.View, error) {
	version, err := v.queryNumber("version")
	if err != nil {
		return nil, err
	}
	return v.Drive.OpenView(v.ctx, v.c, v.id, version)
}

func openReviewView(v *visit) (*drive.View, error) {
	file, idErr := uuid.Parse(v.query.Get("file_id"))
	version, err := v.queryNumber("version")
	if idErr != nil || err != nil {
		return nil, noSuchPage(v)
	}
	return v.Governance.View(v.ctx, v.c, v.id, file, version)
}

func sendPage(open func(*visit) (*drive.View, error)) handler {
	return func(v *visit) error {
		number, numberErr := strconv.Atoi(v.r.PathValue("n"))
		size, err := v.queryNumber("size")
		if numberErr != nil || err != nil {
			return noSuchPage(v)
		}
		view, err := open(v)
		if err != nil {
			return err
		}
		image, err := v.Viewer.Page(v.ctx, v.c, view, number, int(size))
		if err != nil {
			return err
		}
		v.w.Header().Set("Content-Type", image.MediaType)
		v.w.Header().Set("Content-Security-Policy", sandboxPolicy)
		v.w.WriteHeader(http.StatusOK)
		_, _ = v.w.Write(image.Content) // fails only if the client has gone
		return nil
	}
}

func viewFile(v *visit) error {
	file, err := v.file()
	if err != nil {
		return err
	} else if file.IsFolder {
		return v.redirect(folderURL(file.Path))
	}
	p := viewerPage{File: new(v.itemOf(file)), Images: v.fileURL("pages") + "/", Content: v.fileURL("content")}
	if p.View, err = openFileView(v); err != nil {
		return err
	}
	if p.Which, p.Earlier = format.Join("?version=", p.Version), p.Version < file.VersionNumber; p.Earlier {
		p.Content = v.fileURL(format.Join("versions/", p.Version, "/content"))
	} else if p.Previous, p.Next, err = v.neighbours(file); err != nil {
		return err
	}
	return v.showViewer(p)
}

func viewForReview(v *visit) (err error) {
	p := viewerPage{Request: v.id, Images: format.Join("/approvals/", v.id, "/pages/")}
	if p.View, err = openReviewView(v); err != nil {
		return err
	}
	p.Which = format.Join("?file_id=", url.QueryEscape(v.query.Get("file_id")), "&version=", p.Version)
	p.Content = format.Join("/approvals/", v.id, "/content", p.Which)
	return v.showViewer(p)
}

// showViewer shows a file without pages too, with the reason and the ways on.
func (v *visit) showViewer(p viewerPage) (err error) {
	p.Pages, err = v.Viewer.Pages(v.ctx, v.c, p.View)
	if fault.Is(err, fault.Unsupported) || fault.Is(err, fault.TooLarge) {
		p.Problem = fault.Of(err).Message
	} else if err != nil {
		return err
	}
	wanted, _ := strconv.Atoi(v.query.Get("page")) // anything else is the first
	p.Number = max(min(wanted, p.Count), 1)
	return show(v, "viewer", p)
}

// neighbours finds the files that the folder's page lists before and after one.
func (v *visit) neighbours(file drive.File) (previous, next *drive.File, err error) {
	folder, err := v.Drive.ParsePath(parentOf(file.Path))
	if err != nil {
		return nil, nil, err
	}
	return v.Drive.Neighbours(v.ctx, v.c, folder, v.chosenOrder(), file, path.Base(file.Path))
}
