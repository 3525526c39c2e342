package console

import (
	"strings"

	"simpan/internal/audit"
	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

func (rs routes) fileRoutes() {
	rs.get("/files", showFolder)
	rs.get("/shared", showArea("shared", "/Shared"))
	rs.get("/favorites", showArea("favorites", "/Favorites"))
	rs.post("/folders", createFolder, showFolder)
	rs.get("/recent", showRecent)
	rs.script("GET /folders/choice", showFolderChoice)
	rs.script("GET /recipients", suggestRecipients)
	rs.uploadRoutes()
	rs.selectionRoutes()

	rs.get("/files/{id}", showDetails)
	rs.get("/files/{id}/content", download)
	rs.get("/files/{id}/archive", downloadArchive)
	rs.post("/files/{id}/star", setFavorite(true), showDetails)
	rs.post("/files/{id}/unstar", setFavorite(false), showDetails)
	rs.post("/files/{id}/rename", renameFile, showDetails)
	rs.post("/files/{id}/move", moveOrCopyFile, showDetails)
	rs.post("/files/{id}/delete", deleteFile, showDetails)

	rs.get("/files/{id}/versions", showVersions)
	rs.get("/files/{id}/versions/{n}/content", downloadVersion)
	rs.post("/files/{id}/versions/{n}/restore", restoreVersion, showVersions)
	rs.post("/files/{id}/versions/{n}/purge", purgeVersion, showVersions)

	rs.get("/files/{id}/sharing", showSharing)
	rs.post("/files/{id}/sharing", share, showSharing)
	rs.post("/files/{id}/sharing/{share}/end", unshare, showSharing)
	rs.get("/files/{id}/activity", showActivity)

	rs.get("/trash", showTrash)
	rs.post("/trash/{id}/restore", restoreFromTrash, showTrash)
	rs.post("/trash/{id}/purge", purgeFromTrash, showTrash)
}

// details is one tab of a file's details.
type details[T any] struct {
	File    item
	Tab     string
	Content T
}

// showTab loads the tab's content only once the drive has let the user see the file.
func showTab[T any](v *visit, tab string, load func(item) (T, error)) error {
	file, err := v.Search.Details(v.ctx, v.c, paths.ByID(v.id))
	if err != nil {
		return err
	}
	p := details[T]{File: v.itemOf(file), Tab: tab}
	if p.Content, err = load(p.File); err != nil {
		return err
	}
	return show(v, "file_"+tab, p)
}

func (v *visit) file() (drive.File, error) { return v.Drive.File(v.ctx, v.c, paths.ByID(v.id)) }

func (v *visit) fileURL(tab string) string {
	return strings.TrimSuffix(format.Join("/files/", v.id, "/", tab), "/")
}

// showDetails opens on a file's versions. A folder has none.
func showDetails(v *visit) error {
	file, err := v.file()
	switch {
	case err != nil:
		return err
	case file.IsFolder:
		return showSharing(v)
	}
	return showVersions(v)
}

type activity struct {
	Items      []audit.FileActivity
	NextCursor string
}

func showActivity(v *visit) error {
	return showTab(v, "activity", func(item) (activity, error) {
		found, err := v.Audit.Activity(v.ctx, v.c, v.id, v.paging())
		return activity(found), err
	})
}

func setFavorite(starred bool) handler {
	return func(v *visit) error {
		if err := v.Drive.SetFavorite(v.ctx, v.c, v.id, starred); err != nil {
			return err
		}
		return v.redirect(v.next(v.fileURL("")))
	}
}

// transferTo moves or copies the file without replacing anything. An empty folder or name stays as it is.
func (v *visit) transferTo(folder, name string, keep bool) (drive.Stored, error) {
	file, err := v.file()
	if err != nil {
		return drive.Stored{}, err
	}
	if folder == "" {
		folder = parentOf(file.Path)
	}
	to, err := v.pathIn(input.AsStored(folder, parentOf(file.Path)), input.AsStored(name, file.Name))
	if err != nil {
		return drive.Stored{}, err
	}
	transfer := v.Drive.Move
	if keep {
		transfer = v.Drive.Copy
	}
	stored, err := transfer(v.ctx, v.c, paths.ByID(v.id), to, drive.TransferOptions{})
	if fault.Is(err, fault.Precondition) {
		err = nameTaken()
	}
	return stored, err
}

func renameFile(v *visit) error {
	stored, err := v.transferTo("", v.in.Text("name"), false)
	return v.done(err, format.Join("/files/", stored.ID), words.Say("Renamed."))
}

func moveOrCopyFile(v *visit) error {
	keep, message := v.in.Checked("copy"), words.Say("Moved.")
	if keep {
		message = words.Say("Copied. This is the copy.")
	}
	file, err := v.file()
	if err != nil {
		return err
	}
	from := v.folderID(parentOf(file.Path))
	stored, err := v.transferTo(v.in.Text("folder"), v.in.Text("name"), keep)
	if err == nil && !keep {
		v.offerUndo(undoStep{stored.ID, from, file.Name})
	}
	return v.done(err, format.Join("/files/", stored.ID), message)
}

func deleteFile(v *visit) error {
	file, err := v.file()
	if err != nil {
		return err
	}
	if err = v.Drive.Delete(v.ctx, v.c, paths.ByID(v.id), drive.Conditions{}); err == nil {
		v.offerUndo(undoStep{File: v.id})
	}
	return v.done(err, folderURL(parentOf(file.Path)), words.Say("Moved to the trash."))
}
