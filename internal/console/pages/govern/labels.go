package govern

import (
	"cmp"
	"slices"

	"simpan/internal/console/format"
	"simpan/internal/console/pages/files"
	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/dates"
	"simpan/internal/drive"
	"simpan/internal/drive/sharing"
	"simpan/internal/governance"
	"simpan/internal/page"
	"simpan/policy"
)

func labelRoutes(rs web.Routes) {
	rs.Get("/files/{id}/governance", showGovernance)
	rs.Post("/files/{id}/preview-raise", previewRaise, showGovernance)
	rs.Post("/files/{id}/review-label", reviewLabel, showGovernance)
	rs.Post("/files/{id}/ask-undo", askFor(policy.Downgrade), showGovernance)
	rs.Get("/files/{id}/retention", showRetention)
	rs.Post("/files/{id}/retention", fileUnderSchedule, showRetention)
	rs.Post("/files/{id}/ask-schedule", askAboutRecord(policy.ScheduleChange), showRetention)
	rs.Post("/files/{id}/ask-disposal", askAboutRecord(policy.Disposal), showRetention)
	rs.Post("/files/{id}/raise", raiseLabel, showGovernance)
	rs.Post("/files/{id}/ask-label", askForLabel, showGovernance)
	rs.Post("/files/{id}/ask-lock", askFor(policy.PlaceHold), showGovernance)
	rs.Post("/files/{id}/ask-unlock", askFor(policy.Unlock), showGovernance)
}

func showGovernance(v *web.Visit) error {
	return files.ShowTab(v, "governance", func(files.Item) (page.Of[governance.GovernanceRequest], error) {
		return v.Governance.List(v.Ctx, v.Caller, governance.RequestFilter{Request: v.Paging(), FileID: v.ID})
	})
}

// labelsToAskFor offers every other label that a correction cannot give, even those above the user's clearance,
// which a reviewer may yet approve.
func labelsToAskFor(f *web.Frame, file files.Item) (choices []widget.Choice) {
	lower := corrections(f, file)
	for _, l := range f.Visit.Caller.Tenant.Labels {
		if other := (widget.Choice{Value: l.Name, Label: l.Name}); l.Level != file.Level && !slices.Contains(lower, other) {
			choices = append(choices, other)
		}
	}
	return choices
}

func readClassification(v *web.Visit) drive.Classification {
	to := drive.Classification{Label: v.Form.Text("classification"), Reason: v.Form.Text("reason")}
	to.ReviewAt, _ = dates.Parse("review_at", v.Form.Day("review_at")) // day has noted a bad one
	return to
}

// raise is a raise that has yet to be confirmed.
type raise struct {
	sharing.RaisePreview
	Reason, ReviewAt string
}

func previewRaise(v *web.Visit) error {
	return files.ShowTab(v, "raise", func(files.Item) (raise, error) {
		to := readClassification(v)
		preview, err := v.Drive.Sharing.PreviewRaise(v.Ctx, v.Caller, v.ID, to.Label)
		return raise{preview, to.Reason, v.Form.Text("review_at")}, cmp.Or(v.Form.Err, err)
	})
}

func raiseLabel(v *web.Visit) error {
	to := readClassification(v)
	if v.Form.Err != nil {
		return v.Form.Err
	}
	_, err := v.Drive.Classify(v.Ctx, v.Caller, v.ID, to)
	return v.Done(err, files.TabURL(v, "governance"), words.Say("The label is raised."))
}

func reviewLabel(v *web.Visit) error {
	return v.Done(reclassify(v), files.TabURL(v, "governance"), words.Say("The label stays."))
}

func askFor(kind policy.RequestType) web.Handler {
	return func(v *web.Visit) error {
		filed, err := v.Governance.File(v.Ctx, v.Caller, governance.NewRequest{Type: kind, TargetFileID: v.ID,
			Title: v.Form.Text("title"), Description: v.Form.Text("description"), Classification: v.Form.Text("classification"),
			Recursive: kind == policy.Downgrade && v.Form.Checked("recursive"), Undo: v.Form.Checked("undo")})
		return endFiling(v, filed, err, files.TabURL(v, "governance"))
	}
}

// endFiling ends the filing of a request. One that nobody can decide leads to its own page, which says why.
func endFiling(v *web.Visit, r governance.GovernanceRequest, err error, to string) error {
	if err == nil && r.Warning != "" {
		return v.Redirect(format.Join("/approvals/", r.ID))
	}
	return v.Done(err, to, words.Say("Your request is sent to those who can review it."))
}

// askForLabel spares the user from saying whether the label that they want is higher or lower.
func askForLabel(v *web.Visit) error {
	file, err := files.Chosen(v)
	if err != nil {
		return err
	}
	wanted, err := v.Caller.Tenant.Labels.Parse("classification", v.Form.Text("classification"))
	switch {
	case err != nil:
		return err
	case wanted < file.Level:
		return askFor(policy.Downgrade)(v)
	}
	return askFor(policy.Upgrade)(v)
}
