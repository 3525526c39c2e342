package govern

import (
	"net/url"

	"simpan/internal/console/format"
	"simpan/internal/console/pages/files"
	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/fault"
	"simpan/policy"
)

const guessesPath = "/guessed-labels"

func guessRoutes(rs web.Routes) {
	toDetails := func(v *web.Visit) string { return files.TabURL(v, "governance") }
	rs.Post("/files/{id}/confirm-label", confirmLabel(toDetails), showGovernance)
	rs.Post("/files/{id}/correct-label", correctLabel(toDetails), showGovernance)

	rs.Get(guessesPath, showGuesses)
	rs.Post(guessesPath+"/{id}/confirm-label", confirmLabel(guessesURL), showGuesses)
	rs.Post(guessesPath+"/{id}/correct-label", correctLabel(guessesURL), showGuesses)
}

// guessesURL is the page of the list that a form was sent from.
func guessesURL(v *web.Visit) string {
	if cursor := v.Paging().Cursor; cursor != "" {
		return guessesPath + "?cursor=" + url.QueryEscape(cursor)
	}
	return guessesPath
}

// guess is a guessed label, with what its forms need.
type guess struct {
	*web.Frame
	File files.Item
	// Base is what the forms' actions start with, and Cursor the page of the list that they are on.
	Base, Cursor string
}

// newGuess is the argument of the templates for a guess in a file's details.
func newGuess(f *web.Frame, file files.Item) guess {
	return guess{Frame: f, File: file, Base: format.Join("/files/", file.ID)}
}

// listedGuess is newGuess for a row of the list.
func listedGuess(f *web.Frame, file files.Item) guess {
	return guess{f, file, format.Join(guessesPath, "/", file.ID), f.Visit.Paging().Cursor}
}

// corrections offers the labels that the user may lower a guess to.
func corrections(f *web.Frame, file files.Item) []widget.Choice {
	lowest, err := f.Visit.Caller.Tenant.Labels.Parse("", file.CorrectableTo)
	if file.CorrectableTo == "" || err != nil || !file.Write {
		return nil
	}
	return f.LabelsBetween(lowest-1, file.Level)
}

type guessesPage struct {
	Items      []files.Item
	NextCursor string
	Days       int
}

func showGuesses(v *web.Visit) error {
	found, err := v.Drive.Guesses(v.Ctx, v.Caller, v.Paging())
	if err != nil {
		return err
	}
	if len(found.Items) == 0 && v.Paging().Cursor != "" && v.Failure == nil {
		return v.Redirect(guessesPath) // the last page is settled, but earlier ones may not be
	}
	p := guessesPage{NextCursor: found.NextCursor, Days: int(policy.GuessLifetime.Hours() / 24)}
	for _, f := range found.Items {
		p.Items = append(p.Items, files.ItemOf(v, f))
	}
	return web.Show(v, "guesses", p)
}

// reclassify gives the file the form's label, if it still has the one that the page showed.
// One operation raises, confirms and corrects, so a stale form could otherwise do another of them than it says.
func reclassify(v *web.Visit) error {
	file, err := files.Chosen(v)
	if err != nil {
		return err
	}
	if file.Classification != v.Form.Text("shown") {
		return fault.New(fault.Conflict, "the label has changed since the page was shown")
	}
	to := readClassification(v)
	if v.Form.Err != nil {
		return v.Form.Err
	}
	_, err = v.Drive.Classify(v.Ctx, v.Caller, v.ID, to)
	return err
}

func confirmLabel(then func(*web.Visit) string) web.Handler {
	return func(v *web.Visit) error { return v.Done(reclassify(v), then(v), words.Say("The label is confirmed.")) }
}

func correctLabel(then func(*web.Visit) string) web.Handler {
	return func(v *web.Visit) error { return v.Done(reclassify(v), then(v), words.Say("The label is corrected.")) }
}
