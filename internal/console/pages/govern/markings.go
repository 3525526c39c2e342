package govern

import (
	"net/http"

	"simpan/internal/console/format"
	"simpan/internal/console/pages/files"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/drive/records"
	"simpan/internal/fault"
	"simpan/internal/governance"
	"simpan/policy"
)

const markingsPath = recordsPath + "/markings"

func markingRoutes(rs web.Routes) {
	rs.Get(markingsPath, showMismatches)
	rs.Post("/files/{id}/raise-to-marking", raiseToMarking, showMismatches)
	rs.Post("/files/{id}/ask-for-marking", askForMarking, showMismatches)
}

// mismatchList is files that are marked above their label, on a page.
type mismatchList struct {
	*web.Frame
	Items []records.Mismatch
}

// newMismatchList is the argument of the template "mismatches".
func newMismatchList(f *web.Frame, items []records.Mismatch) mismatchList {
	return mismatchList{f, items}
}

// mismatchStep is the one step that settles a mismatch, and the page to come back to.
type mismatchStep struct {
	records.Mismatch
	Next string
}

// markingStep is the argument of the template "marking step" in a list.
func markingStep(f *web.Frame, m records.Mismatch) mismatchStep {
	if f.Visit.R.Method != http.MethodGet {
		return mismatchStep{m, markingsPath}
	}
	return mismatchStep{m, f.Here()}
}

// markingStepFor is markingStep for a file's details.
func markingStepFor(f *web.Frame, file files.Item) mismatchStep {
	marked, err := f.Visit.Caller.Tenant.Labels.Parse("", file.MarkedAs)
	return mismatchStep{records.Mismatch{FileID: file.ID, MarkedAs: file.MarkedAs,
		MayRaise: err == nil && file.Raise && f.Visit.Caller.Cleared(marked), MayAsk: file.Request}, format.Join("/files/", file.ID, "/governance")}
}

func showMismatches(v *web.Visit) error {
	found, err := v.Drive.Records.Mismatches(v.Ctx, v.Caller, v.Paging())
	if err != nil {
		return err
	}
	return web.Show(v, "records_markings", found)
}

// checkStillMarked keeps a stale page from raising content that has been replaced.
func checkStillMarked(v *web.Visit) error {
	file, err := files.Chosen(v)
	if err == nil && (file.MarkedAs != v.Form.Text("classification") || file.MarkingReleased) {
		return fault.New(fault.Conflict, "the file or its label has changed since the page was shown")
	}
	return err
}

func raiseToMarking(v *web.Visit) error {
	err := checkStillMarked(v)
	if err == nil {
		_, err = v.Drive.Classify(v.Ctx, v.Caller, v.ID, readClassification(v))
	}
	return v.Done(err, v.Next(markingsPath), words.Say("The label is raised."))
}

func askForMarking(v *web.Visit) error {
	if err := checkStillMarked(v); err != nil {
		return err
	}
	filed, err := v.Governance.File(v.Ctx, v.Caller, governance.NewRequest{Type: policy.Upgrade, TargetFileID: v.ID,
		Title: v.Form.Text("reason"), Classification: v.Form.Text("classification")})
	return endFiling(v, filed, err, v.Next(markingsPath))
}
