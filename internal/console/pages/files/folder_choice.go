package files

import (
	"slices"

	"simpan/internal/console/web"
	"simpan/internal/drive"
	"simpan/internal/page"
)

// folderChoice is one step of the walk to the folder that a selection is to go to.
type folderChoice struct {
	Path string
	// Here is nil at the top, and in Shared and Spaces.
	Here       *Item
	Folders    []drive.File
	NextCursor string
}

// showFolderChoice gives the part of a dialog that the script asks for.
func showFolderChoice(v *web.Visit) error {
	choice := folderChoice{Path: folderPath(v)}
	if choice.Path != "/" {
		if err := listFolders(v, &choice); err != nil {
			return err
		}
	}
	return web.ShowPart(v, "folder_choice", choice)
}

func listFolders(v *web.Visit, choice *folderChoice) error {
	path, err := v.Drive.ParsePath(choice.Path)
	if err != nil {
		return err
	}
	if !path.IsVirtual() {
		here, err := v.Drive.File(v.Ctx, v.Caller, path)
		if err != nil {
			return err
		}
		choice.Here, choice.Path = new(ItemOf(v, here)), here.Path
	}
	children, err := v.Drive.ChildrenBy(v.Ctx, v.Caller, path, drive.Order{By: drive.ByName}, page.Request{Limit: 200, Cursor: v.Paging().Cursor})
	choice.Folders, choice.NextCursor = children.Items, children.NextCursor
	if i := slices.IndexFunc(children.Items, func(f drive.File) bool { return !f.IsFolder }); i >= 0 {
		choice.Folders, choice.NextCursor = children.Items[:i], ""
	}
	return err
}

// folderShown is where the choice of a folder begins.
func folderShown(f *web.Frame) string {
	if f.Visit.R.URL.Path != "/files" {
		return "/"
	}
	return folderPath(f.Visit)
}
