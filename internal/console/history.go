package console

import (
	"path"
	"slices"
	"strconv"

	"simpan/internal/console/input"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/internal/page"
)

// versionNumber is the {n} in the path. One that is malformed matches no version.
func (v *visit) versionNumber() int32 {
	n, err := strconv.ParseInt(v.r.PathValue("n"), 10, 32)
	if err != nil || n < 1 {
		return -1
	}
	return int32(n)
}

func showVersions(v *visit) error {
	return showTab(v, "versions", func(item) (page.Of[drive.Version], error) { return v.Drive.Versions(v.ctx, v.c, v.id, v.paging()) })
}

func restoreVersion(v *visit) error {
	_, err := v.Drive.RestoreVersion(v.ctx, v.c, v.id, v.versionNumber())
	return v.done(err, v.fileURL("versions"), words.Say("That content is now the newest version."))
}

func purgeVersion(v *visit) error {
	return v.done(v.Drive.Retention.PurgeVersion(v.ctx, v.c, v.id, v.versionNumber()), v.fileURL("versions"), words.Say("Destroyed for good."))
}

type trashPage struct {
	Items      []item
	NextCursor string
	// Query leads back to this page of the list.
	Query     string
	Temporary bool
	Days      int
}

func showTrash(v *visit) error {
	p := trashPage{Query: v.query.Encode(), Temporary: v.query.Has("temporary"), Days: v.c.Tenant.Settings.TrashDays}
	deleted, err := v.Drive.Trash(v.ctx, v.c, p.Temporary, v.paging())
	if err != nil {
		return err
	}
	for _, f := range deleted.Items {
		p.Items = append(p.Items, v.itemOf(f))
	}
	p.NextCursor = deleted.NextCursor
	return show(v, "trash", p)
}

// restoreFromTrash puts a file back where it was. If that fails, the page asks for another path.
func restoreFromTrash(v *visit) error {
	var to *drive.Path
	if text := v.in.Text("path"); text != "" {
		deleted, err := v.Drive.File(v.ctx, v.c, drive.Path{Area: paths.TrashedID, ID: v.id})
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
	file, err := v.Drive.Restore(v.ctx, v.c, v.id, to)
	err = input.InField(err, "path", fault.Conflict, fault.Precondition)
	return v.done(err, folderURL(parentOf(file.Path)), words.Say("Restored."))
}

func purgeFromTrash(v *visit) error {
	if err := v.Drive.Retention.Purge(v.ctx, v.c, v.id); err != nil {
		return err
	}
	message := words.Say("Destroyed for good.")
	operations, _ := v.Drive.Operations(v.ctx, v.c) // the purge stands without them
	if slices.ContainsFunc(operations, func(o drive.Operation) bool { return o.FileID == v.id }) {
		message = words.Say("It is out of reach, and the server is destroying the rest of it.")
	}
	return v.done(nil, "/trash", message)
}
