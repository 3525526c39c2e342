package console

import (
	"net/url"

	"simpan/internal/console/format"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/policy"
)

const guessesPath = "/guessed-labels"

func (rs routes) guessRoutes() {
	toDetails := func(v *visit) string { return v.fileURL("governance") }
	rs.post("/files/{id}/confirm-label", confirmLabel(toDetails), showGovernance)
	rs.post("/files/{id}/correct-label", correctLabel(toDetails), showGovernance)

	rs.get(guessesPath, showGuesses)
	rs.post(guessesPath+"/{id}/confirm-label", confirmLabel(guessesURL), showGuesses)
	rs.post(guessesPath+"/{id}/correct-label", correctLabel(guessesURL), showGuesses)
}

// guessesURL is the page of the list that a form was sent from.
func guessesURL(v *visit) string {
	if cursor := v.paging().Cursor; cursor != "" {
		return guessesPath + "?cursor=" + url.QueryEscape(cursor)
	}
	return guessesPath
}

// guess is a guessed label, with what its forms need.
type guess struct {
	*frame
	File item
	// Base is what the forms' actions start with, and Cursor the page of the list that they are on.
	Base, Cursor string
}

// Guess is the argument of the templates for a guess in a file's details.
func (f *frame) Guess(file item) guess {
	return guess{frame: f, File: file, Base: format.Join("/files/", file.ID)}
}

// ListedGuess is Guess for a row of the list.
func (f *frame) ListedGuess(file item) guess {
	return guess{f, file, format.Join(guessesPath, "/", file.ID), f.v.paging().Cursor}
}

// Corrections offers the labels that the user may lower a guess to.
func (f *frame) Corrections(file item) []widget.Choice {
	lowest, err := f.v.c.Tenant.Labels.Parse("", file.CorrectableTo)
	if file.CorrectableTo == "" || err != nil || !file.Write {
		return nil
	}
	return f.LabelsBetween(lowest-1, file.Level)
}

type guessesPage struct {
	Items      []item
	NextCursor string
	Days       int
}

func showGuesses(v *visit) error {
	found, err := v.Drive.Guesses(v.ctx, v.c, v.paging())
	if err != nil {
		return err
	}
	if len(found.Items) == 0 && v.paging().Cursor != "" && v.failure == nil {
		return v.redirect(guessesPath) // the last page is settled, but earlier ones may not be
	}
	p := guessesPage{NextCursor: found.NextCursor, Days: int(policy.GuessLifetime.Hours() / 24)}
	for _, f := range found.Items {
		p.Items = append(p.Items, v.itemOf(f))
	}
	return show(v, "guesses", p)
}

// reclassify gives the file the form's label, if it still has the one that the page showed.
// One operation raises, confirms and corrects, so a stale form could otherwise do another of them than it says.
func (v *visit) reclassify() error {
	file, err := v.file()
	if err != nil {
		return err
	}
	if file.Classification != v.in.Text("shown") {
		return fault.New(fault.Conflict, "the label has changed since the page was shown")
	}
	to := v.classification()
	if v.in.Err != nil {
		return v.in.Err
	}
	_, err = v.Drive.Classify(v.ctx, v.c, v.id, to)
	return err
}

func confirmLabel(then func(*visit) string) handler {
	return func(v *visit) error { return v.done(v.reclassify(), then(v), words.Say("The label is confirmed.")) }
}

func correctLabel(then func(*visit) string) handler {
	return func(v *visit) error { return v.done(v.reclassify(), then(v), words.Say("The label is corrected.")) }
}
