package console

import (
	"net/http"

	"simpan/internal/console/format"
	"simpan/internal/console/words"
	"simpan/internal/drive/records"
	"simpan/internal/fault"
	"simpan/internal/governance"
	"simpan/policy"
)

const markingsPath = recordsPath + "/markings"

func (rs routes) markingRoutes() {
	rs.get(markingsPath, showMismatches)
	rs.post("/files/{id}/raise-to-marking", raiseToMarking, showMismatches)
	rs.post("/files/{id}/ask-for-marking", askForMarking, showMismatches)
}

// mismatchList is files that are marked above their label, on a page.
type mismatchList struct {
	*frame
	Items []records.Mismatch
}

// MismatchList is the argument of the template "mismatches".
func (f *frame) MismatchList(items []records.Mismatch) mismatchList { return mismatchList{f, items} }

// mismatchStep is the one step that settles a mismatch, and the page to come back to.
type mismatchStep struct {
	records.Mismatch
	Next string
}

// Step is the argument of the template "marking step" in a list.
func (f *frame) Step(m records.Mismatch) mismatchStep {
	if f.v.r.Method != http.MethodGet {
		return mismatchStep{m, markingsPath}
	}
	return mismatchStep{m, f.Here()}
}

// StepFor is Step for a file's details.
func (f *frame) StepFor(file item) mismatchStep {
	marked, err := f.v.c.Tenant.Labels.Parse("", file.MarkedAs)
	return mismatchStep{records.Mismatch{FileID: file.ID, MarkedAs: file.MarkedAs,
		MayRaise: err == nil && file.Raise && f.v.c.Cleared(marked), MayAsk: file.Request}, format.Join("/files/", file.ID, "/governance")}
}

func showMismatches(v *visit) error {
	found, err := v.Drive.Records.Mismatches(v.ctx, v.c, v.paging())
	if err != nil {
		return err
	}
	return show(v, "records_markings", found)
}

// checkStillMarked keeps a stale page from raising content that has been replaced.
func (v *visit) checkStillMarked() error {
	file, err := v.file()
	if err == nil && (file.MarkedAs != v.in.Text("classification") || file.MarkingReleased) {
		return fault.New(fault.Conflict, "the file or its label has changed since the page was shown")
	}
	return err
}

func raiseToMarking(v *visit) error {
	err := v.checkStillMarked()
	if err == nil {
		_, err = v.Drive.Classify(v.ctx, v.c, v.id, v.classification())
	}
	return v.done(err, v.next(markingsPath), words.Say("The label is raised."))
}

func askForMarking(v *visit) error {
	if err := v.checkStillMarked(); err != nil {
		return err
	}
	filed, err := v.Governance.File(v.ctx, v.c, governance.NewRequest{Type: policy.Upgrade, TargetFileID: v.id,
		Title: v.in.Text("reason"), Classification: v.in.Text("classification")})
	return v.filed(filed, err, v.next(markingsPath))
}
