package console

import (
	"cmp"
	"slices"

	"simpan/internal/console/format"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/dates"
	"simpan/internal/drive"
	"simpan/internal/drive/sharing"
	"simpan/internal/governance"
	"simpan/internal/page"
	"simpan/policy"
)

func (rs routes) governanceRoutes() {
	rs.get("/files/{id}/access", showAccess)
	rs.get("/files/{id}/governance", showGovernance)
	rs.post("/files/{id}/preview-raise", previewRaise, showGovernance)
	rs.post("/files/{id}/review-label", reviewLabel, showGovernance)
	rs.post("/files/{id}/ask-undo", askFor(policy.Downgrade), showGovernance)
	rs.get("/files/{id}/retention", showRetention)
	rs.post("/files/{id}/retention", fileUnderSchedule, showRetention)
	rs.post("/files/{id}/ask-schedule", askAboutRecord(policy.ScheduleChange), showRetention)
	rs.post("/files/{id}/ask-disposal", askAboutRecord(policy.Disposal), showRetention)
	rs.post("/files/{id}/raise", raiseLabel, showGovernance)
	rs.post("/files/{id}/ask-label", askForLabel, showGovernance)
	rs.post("/files/{id}/ask-lock", askFor(policy.PlaceHold), showGovernance)
	rs.post("/files/{id}/ask-unlock", askFor(policy.Unlock), showGovernance)
	rs.get("/files/{id}/rollback", showRollback)
	rs.post("/files/{id}/rollback", rollBack, showRollback)
}

func showAccess(v *visit) error {
	return showTab(v, "access", func(item) (page.Of[sharing.FileAccess], error) {
		return v.Drive.Sharing.Access(v.ctx, v.c, v.id, v.paging())
	})
}

func showGovernance(v *visit) error {
	return showTab(v, "governance", func(item) (page.Of[governance.GovernanceRequest], error) {
		return v.Governance.List(v.ctx, v.c, governance.RequestFilter{Request: v.paging(), FileID: v.id})
	})
}

// LabelsToAskFor offers every other label that a correction cannot give, even those above the user's clearance,
// which a reviewer may yet approve.
func (f *frame) LabelsToAskFor(file item) (choices []widget.Choice) {
	corrections := f.Corrections(file)
	for _, l := range f.v.c.Tenant.Labels {
		if other := (widget.Choice{Value: l.Name, Label: l.Name}); l.Level != file.Level && !slices.Contains(corrections, other) {
			choices = append(choices, other)
		}
	}
	return choices
}

func (v *visit) classification() drive.Classification {
	to := drive.Classification{Label: v.in.Text("classification"), Reason: v.in.Text("reason")}
	to.ReviewAt, _ = dates.Parse("review_at", v.in.Day("review_at")) // day has noted a bad one
	return to
}

// raise is a raise that has yet to be confirmed.
type raise struct {
	sharing.RaisePreview
	Reason, ReviewAt string
}

func previewRaise(v *visit) error {
	return showTab(v, "raise", func(item) (raise, error) {
		to := v.classification()
		preview, err := v.Drive.Sharing.PreviewRaise(v.ctx, v.c, v.id, to.Label)
		return raise{preview, to.Reason, v.in.Text("review_at")}, cmp.Or(v.in.Err, err)
	})
}

func raiseLabel(v *visit) error {
	to := v.classification()
	if v.in.Err != nil {
		return v.in.Err
	}
	_, err := v.Drive.Classify(v.ctx, v.c, v.id, to)
	return v.done(err, v.fileURL("governance"), words.Say("The label is raised."))
}

func reviewLabel(v *visit) error {
	return v.done(v.reclassify(), v.fileURL("governance"), words.Say("The label stays."))
}

func askFor(kind policy.RequestType) handler {
	return func(v *visit) error {
		filed, err := v.Governance.File(v.ctx, v.c, governance.NewRequest{Type: kind, TargetFileID: v.id,
			Title: v.in.Text("title"), Description: v.in.Text("description"), Classification: v.in.Text("classification"),
			Recursive: kind == policy.Downgrade && v.in.Checked("recursive"), Undo: v.in.Checked("undo")})
		return v.filed(filed, err, v.fileURL("governance"))
	}
}

// filed ends the filing of a request. One that nobody can decide leads to its own page, which says why.
func (v *visit) filed(r governance.GovernanceRequest, err error, to string) error {
	if err == nil && r.Warning != "" {
		return v.redirect(format.Join("/approvals/", r.ID))
	}
	return v.done(err, to, words.Say("Your request is sent to those who can review it."))
}

// askForLabel spares the user from saying whether the label that they want is higher or lower.
func askForLabel(v *visit) error {
	file, err := v.file()
	if err != nil {
		return err
	}
	wanted, err := v.c.Tenant.Labels.Parse("classification", v.in.Text("classification"))
	switch {
	case err != nil:
		return err
	case wanted < file.Level:
		return askFor(policy.Downgrade)(v)
	}
	return askFor(policy.Upgrade)(v)
}
