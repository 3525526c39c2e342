package files

import (
	"encoding/base64"
	"errors"
	"slices"
	"strings"

	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

// undoStep takes back a move to the folder and name given, or else a deletion. It is an
// ordinary move or restore, so it gives no right and lowers no label.
type undoStep struct {
	File, Folder uuid.UUID
	Name         string
}

// String is fit for a form and for a cookie.
func (s undoStep) String() string {
	return format.Join(s.File, ".", s.Folder, ".", base64.RawURLEncoding.EncodeToString([]byte(s.Name)))
}

func parseUndoStep(text string) (s undoStep, err error) {
	parts := append(strings.Split(text, "."), "", "")
	name, err := base64.RawURLEncoding.DecodeString(parts[2])
	if err = errors.Join(err, s.File.UnmarshalText([]byte(parts[0])), s.Folder.UnmarshalText([]byte(parts[1]))); err != nil {
		return s, fault.New(fault.Invalid, "the form could not be read; send it again")
	}
	if len(name) > 0 {
		s.Name, err = paths.CleanName(string(name))
	}
	return s, err
}

// folderID is zero for a folder that is not found, to which nothing can then be moved back.
func folderID(v *web.Visit, text string) uuid.UUID {
	path, err := v.Drive.ParsePath(text)
	if err != nil {
		return uuid.Nil
	}
	folder, _ := v.Drive.Stat(v.Ctx, v.Caller, path)
	return folder.ID
}

func undo(v *web.Visit) error {
	texts := v.Form.List("step")
	if len(texts) == 0 || len(texts) > maxSelected {
		return fault.New(fault.Invalid, "select from 1 to 1,000 files and folders")
	}
	a, steps := newAccount(v, words.Say("Put back: {0}")), map[uuid.UUID]undoStep{}
	var files []drive.File
	for _, text := range slices.Backward(texts) {
		step, err := parseUndoStep(text)
		if err != nil {
			return err
		}
		f := drive.File{ID: step.File, Name: step.Name}
		if step.Name == "" {
			deleted, _ := v.Drive.File(v.Ctx, v.Caller, drive.Path{Area: paths.TrashedID, ID: step.File}) // the restore says what is wrong
			f.Name = deleted.Name
		}
		steps[f.ID], files = step, append(files, f)
	}
	a.each(files, func(f drive.File) (err error) {
		if step := steps[f.ID]; step.Name == "" {
			_, err = v.Drive.Restore(v.Ctx, v.Caller, f.ID, nil)
		} else {
			_, err = moveInto(v, f.ID, step.Folder, step.Name)
		}
		return err
	})
	if v.Query.Has("next") && a.Failed == nil {
		return v.Done(nil, a.Back, words.Say("It is back where it was."))
	}
	return a.show()
}
