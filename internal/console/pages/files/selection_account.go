package files

import (
	"net/http"

	"github.com/google/uuid"

	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive"
	"simpan/internal/fault"
)

// account tells what became of a selection. Each file is a change of its own, so some may fail while the others stand.
type account struct {
	// Summary has a place for Done.
	Summary words.Text
	Done    int
	Failed  []failure
	Undo    []undoStep
	// Folder is where the files went, and RaisedTo the label that it gave some of them.
	Folder, RaisedTo string
	// Raise is set if the account is only a preview.
	Raise *selectionRaise
	// Back is the list that the selection was made in.
	Back string

	v *web.Visit
}

// failure has no name if the user no longer finds the file.
type failure struct {
	ID    uuid.UUID
	Name  string
	Cause *fault.Error
}

func newAccount(v *web.Visit, summary words.Text) *account {
	return &account{Summary: summary, Back: web.LocalPath(v.Form.Text("back"), v.Next("/files")), v: v}
}

func (a *account) fail(f drive.File, err error) {
	a.Failed = append(a.Failed, failure{f.ID, f.Name, fault.Report(a.v.Ctx, http.Header{}, err)})
}

// each acts on the files in turn. It does not try the rest once the session, the browser or the database has gone.
func (a *account) each(files []drive.File, act func(drive.File) error) {
	var stop error
	for _, f := range files {
		err := stop
		if err == nil {
			err = act(f)
		}
		if err == nil {
			a.Done++
			continue
		}
		if a.fail(f, err); fault.IsOutage(err) || fault.Is(err, fault.Unauthenticated) || a.v.Ctx.Err() != nil {
			stop = fault.New(fault.Conflict, "it was not tried, because of the failure before")
		}
	}
}

// undoneBy notes how to take back a change that succeeded, and returns its error.
func (a *account) undoneBy(step undoStep, err error) error {
	if err == nil {
		a.Undo = append(a.Undo, step)
	}
	return err
}

func (a *account) show() error { return web.Show(a.v, "selection", a) }

func showNothingDone(v *web.Visit) error { return newAccount(v, words.Text{}).show() }
