package files

import (
	"strconv"
	"strings"

	"simpan/internal/archive"
	"simpan/internal/audit"
	"simpan/internal/console/format"
	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

// details is one tab of a file's details.
type details[T any] struct {
	File    Item
	Tab     string
	Content T
}

// ShowTab loads the tab's content only once the drive has let the user see the file.
func ShowTab[T any](v *web.Visit, tab string, load func(Item) (T, error)) error {
	file, err := v.Search.Details(v.Ctx, v.Caller, paths.ByID(v.ID))
	if err != nil {
		return err
	}
	p := details[T]{File: ItemOf(v, file), Tab: tab}
	if p.Content, err = load(p.File); err != nil {
		return err
	}
	return web.Show(v, "file_"+tab, p)
}

// Chosen is the file that the path names.
func Chosen(v *web.Visit) (drive.File, error) { return v.Drive.File(v.Ctx, v.Caller, paths.ByID(v.ID)) }

// TabURL is the address of a tab of the chosen file's details.
func TabURL(v *web.Visit, tab string) string {
	return strings.TrimSuffix(format.Join("/files/", v.ID, "/", tab), "/")
}

// showDetails opens on a file's versions. A folder has none.
func showDetails(v *web.Visit) error {
	file, err := Chosen(v)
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

func showActivity(v *web.Visit) error {
	return ShowTab(v, "activity", func(Item) (activity, error) {
		found, err := v.Audit.Activity(v.Ctx, v.Caller, v.ID, v.Paging())
		return activity(found), err
	})
}

func setFavorite(starred bool) web.Handler {
	return func(v *web.Visit) error {
		if err := v.Drive.SetFavorite(v.Ctx, v.Caller, v.ID, starred); err != nil {
			return err
		}
		return v.Redirect(v.Next(TabURL(v, "")))
	}
}

// transferTo moves or copies the file without replacing anything. An empty folder or name stays as it is.
func transferTo(v *web.Visit, folder, name string, keep bool) (drive.Stored, error) {
	file, err := Chosen(v)
	if err != nil {
		return drive.Stored{}, err
	}
	if folder == "" {
		folder = parentOf(file.Path)
	}
	to, err := pathIn(v, input.AsStored(folder, parentOf(file.Path)), input.AsStored(name, file.Name))
	if err != nil {
		return drive.Stored{}, err
	}
	transfer := v.Drive.Move
	if keep {
		transfer = v.Drive.Copy
	}
	stored, err := transfer(v.Ctx, v.Caller, paths.ByID(v.ID), to, drive.TransferOptions{})
	if fault.Is(err, fault.Precondition) {
		err = nameTaken()
	}
	return stored, err
}

func renameFile(v *web.Visit) error {
	stored, err := transferTo(v, "", v.Form.Text("name"), false)
	return v.Done(err, format.Join("/files/", stored.ID), words.Say("Renamed."))
}

func moveOrCopyFile(v *web.Visit) error {
	keep, message := v.Form.Checked("copy"), words.Say("Moved.")
	if keep {
		message = words.Say("Copied. This is the copy.")
	}
	file, err := Chosen(v)
	if err != nil {
		return err
	}
	from := folderID(v, parentOf(file.Path))
	stored, err := transferTo(v, v.Form.Text("folder"), v.Form.Text("name"), keep)
	if err == nil && !keep {
		v.OfferUndo(undoStep{stored.ID, from, file.Name}.String())
	}
	return v.Done(err, format.Join("/files/", stored.ID), message)
}

func deleteFile(v *web.Visit) error {
	file, err := Chosen(v)
	if err != nil {
		return err
	}
	if err = v.Drive.Delete(v.Ctx, v.Caller, paths.ByID(v.ID), drive.Conditions{}); err == nil {
		v.OfferUndo(undoStep{File: v.ID}.String())
	}
	return v.Done(err, folderURL(parentOf(file.Path)), words.Say("Moved to the trash."))
}

func download(v *web.Visit) error { return v.Send(v.Drive.Open(v.Ctx, v.Caller, paths.ByID(v.ID))) }

func downloadArchive(v *web.Visit) error {
	withManifest, _ := strconv.ParseBool(v.Query.Get("manifest"))
	return v.SendArchive(v.Archives.Of(v.Ctx, v.Caller, v.ID, archive.Options{Manifest: withManifest}))
}
