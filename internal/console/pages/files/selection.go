package files

import (
	"slices"

	"github.com/google/uuid"

	"simpan/internal/archive"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

const maxSelected = 1000

func selectionRoutes(rs web.Routes) {
	rs.Post("/selection/download", downloadSelection, web.ShowError)
	rs.Post("/selection/move", moveSelection, showNothingDone)
	rs.Post("/selection/copy", copySelection, showNothingDone)
	rs.Post("/selection/delete", deleteSelection, showNothingDone)
	rs.Post("/selection/share", shareSelection, showNothingDone)
	rs.Post("/selection/preview-label", previewSelectionLabel, showNothingDone)
	rs.Post("/selection/label", labelSelection, showNothingDone)
	rs.Post("/selection/restore", restoreSelection, showNothingDone)
	rs.Post("/selection/purge", purgeSelection, showNothingDone)
	rs.Post("/selection/undo", undo, showNothingDone)
}

// selected reads the files that a form names. Those that the user no longer finds start the account's failures.
func selected(v *web.Visit, area paths.Area, summary words.Text) ([]drive.File, *account, error) {
	ids, a := v.Form.IDs("id"), newAccount(v, summary)
	if len(ids) == 0 || len(ids) > maxSelected {
		return nil, nil, fault.New(fault.Invalid, "select from 1 to 1,000 files and folders")
	}
	var files []drive.File
	for i, id := range ids {
		if slices.Index(ids, id) < i {
			continue
		}
		switch f, err := v.Drive.File(v.Ctx, v.Caller, drive.Path{Area: area, ID: id}); {
		case fault.Absent(err):
			a.fail(drive.File{ID: id}, err)
		case err != nil:
			return nil, nil, err
		default:
			files = append(files, f)
		}
	}
	return files, a, v.Form.Err
}

// outermost drops what is inside a selected folder, as it can be in search results, since it goes with that folder.
func outermost(files []drive.File) []drive.File {
	folders := map[string]bool{}
	for _, f := range files {
		folders[f.Path] = f.IsFolder
	}
	return slices.DeleteFunc(files, func(f drive.File) bool {
		above := parentOf(f.Path)
		for above != "" && !folders[above] {
			above = parentOf(above)
		}
		return above != ""
	})
}

func downloadSelection(v *web.Visit) error {
	ids := v.Form.IDs("id")
	switch {
	case v.Form.Err != nil:
		return v.Form.Err
	case len(ids) == 1:
		if v.ID = ids[0]; !chosenIsFolder(v) {
			return download(v)
		}
		return downloadArchive(v)
	}
	return v.SendArchive(v.Archives.OfSelection(v.Ctx, v.Caller, ids, archive.Options{}))
}

func chosenIsFolder(v *web.Visit) bool {
	f, _ := Chosen(v) // what is not found fails as a download
	return f.IsFolder
}

var errFixed = fault.New(fault.Denied, "a home, a space or something shared with you cannot itself be moved or deleted here")

func deleteSelection(v *web.Visit) error {
	files, a, err := selected(v, paths.LiveID, words.Say("Moved to the trash: {0}"))
	if err != nil {
		return err
	}
	a.each(outermost(files), func(f drive.File) error {
		if !ItemOf(v, f).isMovable() {
			return errFixed
		}
		return a.undoneBy(undoStep{File: f.ID}, v.Drive.Delete(v.Ctx, v.Caller, paths.ByID(f.ID), drive.Conditions{}))
	})
	return a.show()
}

// destination is the folder that a form names.
func destination(v *web.Visit, a *account) (drive.File, error) {
	path, err := v.Drive.ParsePath(v.Form.Secret("folder")) // a name may end in a space
	if err != nil || path.IsVirtual() {
		return drive.File{}, fault.New(fault.Invalid, "choose a folder")
	}
	folder, err := v.Drive.File(v.Ctx, v.Caller, path)
	if err == nil && !folder.IsFolder {
		err = fault.New(fault.Invalid, "choose a folder")
	}
	a.Folder = folder.Path
	return folder, err
}

func moveSelection(v *web.Visit) error {
	files, a, err := selected(v, paths.LiveID, words.Say("Moved: {0}"))
	if err != nil {
		return err
	}
	to, err := destination(v, a)
	if err != nil {
		return err
	}
	origins := map[string]uuid.UUID{}
	a.each(outermost(files), func(f drive.File) error {
		from := parentOf(f.Path)
		switch {
		case !ItemOf(v, f).isMovable():
			return errFixed
		case from == to.Path:
			return fault.New(fault.Invalid, "it is in that folder already")
		case origins[from] == uuid.Nil:
			origins[from] = folderID(v, from)
		}
		stored, err := moveInto(v, f.ID, to.ID, f.Name)
		if err == nil && f.Level < to.Level {
			a.RaisedTo = to.Classification
		}
		return a.undoneBy(undoStep{stored.ID, origins[from], f.Name}, err)
	})
	return a.show()
}

// moveInto replaces nothing.
func moveInto(v *web.Visit, file, folder uuid.UUID, name string) (drive.Stored, error) {
	stored, err := v.Drive.Move(v.Ctx, v.Caller, paths.ByID(file), paths.ByID(folder).Child(name), drive.TransferOptions{})
	if fault.Is(err, fault.Precondition) {
		err = nameTaken()
	}
	return stored, err
}

// copySelection numbers a copy whose name is taken.
func copySelection(v *web.Visit) error {
	files, a, err := selected(v, paths.LiveID, words.Say("Copied: {0}"))
	if err != nil {
		return err
	}
	to, err := destination(v, a)
	if err != nil {
		return err
	}
	a.each(outermost(files), func(f drive.File) error {
		name, err := freeName(v, paths.ByID(to.ID), f.Name, f.IsFolder)
		if err == nil {
			_, err = v.Drive.Copy(v.Ctx, v.Caller, paths.ByID(f.ID), paths.ByID(to.ID).Child(name), drive.TransferOptions{})
		}
		return err
	})
	return a.show()
}

func shareSelection(v *web.Visit) error {
	wanted := readNewShare(&v.Form)
	files, a, err := selected(v, paths.LiveID, words.Say("Shared: {0}"))
	if err != nil {
		return err
	}
	a.each(files, func(f drive.File) error {
		_, err := v.Drive.Sharing.Share(v.Ctx, v.Caller, f.ID, wanted)
		return err
	})
	return a.show()
}

func restoreSelection(v *web.Visit) error {
	files, a, err := selected(v, paths.TrashedID, words.Say("Restored: {0}"))
	if err != nil {
		return err
	}
	// What was deleted last comes back first, so that a folder is there again for what had left it.
	slices.SortStableFunc(files, func(a, b drive.File) int { return b.DeletedAt.Compare(*a.DeletedAt) })
	a.each(files, func(f drive.File) error {
		_, err := v.Drive.Restore(v.Ctx, v.Caller, f.ID, nil)
		return err
	})
	return a.show()
}

func purgeSelection(v *web.Visit) error {
	files, a, err := selected(v, paths.TrashedID, words.Say("Destroyed for good: {0}"))
	if err != nil {
		return err
	}
	slices.SortStableFunc(files, func(a, b drive.File) int { return a.DeletedAt.Compare(*b.DeletedAt) }) // a folder takes its own trash along
	a.each(files, func(f drive.File) error { return v.Drive.Retention.Purge(v.Ctx, v.Caller, f.ID) })
	return a.show()
}
