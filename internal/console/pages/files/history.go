package files

import (
	"path"
	"slices"
	"strconv"

	"simpan/internal/console/input"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/internal/page"
)

// versionNumber is the {n} in the path. One that is malformed matches no version.
func versionNumber(v *web.Visit) int32 {
	n, err := strconv.ParseInt(v.R.PathValue("n"), 10, 32)
	if err != nil || n < 1 {
		return -1
	}
	return int32(n)
}

func showVersions(v *web.Visit) error {
	return ShowTab(v, "versions", func(Item) (page.Of[drive.Version], error) { return v.Drive.Versions(v.Ctx, v.Caller, v.ID, v.Paging()) })
}

func restoreVersion(v *web.Visit) error {
	_, err := v.Drive.RestoreVersion(v.Ctx, v.Caller, v.ID, versionNumber(v))
	return v.Done(err, TabURL(v, "versions"), words.Say("That content is now the newest version."))
}

func purgeVersion(v *web.Visit) error {
	return v.Done(v.Drive.Retention.PurgeVersion(v.Ctx, v.Caller, v.ID, versionNumber(v)), TabURL(v, "versions"), words.Say("Destroyed for good."))
}

type trashPage struct {
	Items      []Item
	NextCursor string
	// Query leads back to this page of the list.
	Query     string
	Temporary bool
	Days      int
}

func showTrash(v *web.Visit) error {
	p := trashPage{Query: v.Query.Encode(), Temporary: v.Query.Has("temporary"), Days: v.Caller.Tenant.Settings.TrashDays}
	deleted, err := v.Drive.Trash(v.Ctx, v.Caller, p.Temporary, v.Paging())
	if err != nil {
		return err
	}
	for _, f := range deleted.Items {
		p.Items = append(p.Items, ItemOf(v, f))
	}
	p.NextCursor = deleted.NextCursor
	return web.Show(v, "trash", p)
}

// restoreFromTrash puts a file back where it was. If that fails, the page asks for another path.
func restoreFromTrash(v *web.Visit) error {
	var to *drive.Path
	if text := v.Form.Text("path"); text != "" {
		deleted, err := v.Drive.File(v.Ctx, v.Caller, drive.Path{Area: paths.TrashedID, ID: v.ID})
		if err != nil {
			return err
		}
		folder, name := path.Split(text)
		typed, err := v.Drive.ParsePath(folder + input.AsStored(name, deleted.Name))
		if err != nil {
			return input.InField(err, "path", fault.Invalid)
		}
		to = &typed
	}
	file, err := v.Drive.Restore(v.Ctx, v.Caller, v.ID, to)
	err = input.InField(err, "path", fault.Conflict, fault.Precondition)
	return v.Done(err, folderURL(parentOf(file.Path)), words.Say("Restored."))
}

func purgeFromTrash(v *web.Visit) error {
	if err := v.Drive.Retention.Purge(v.Ctx, v.Caller, v.ID); err != nil {
		return err
	}
	message := words.Say("Destroyed for good.")
	operations, _ := v.Drive.Operations(v.Ctx, v.Caller) // the purge stands without them
	if slices.ContainsFunc(operations, func(o drive.Operation) bool { return o.FileID == v.ID }) {
		message = words.Say("It is out of reach, and the server is destroying the rest of it.")
	}
	return v.Done(nil, "/trash", message)
}

func downloadVersion(v *web.Visit) error {
	return v.Send(v.Drive.OpenVersion(v.Ctx, v.Caller, v.ID, versionNumber(v)))
}
