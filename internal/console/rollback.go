package console

import (
	"slices"

	"simpan/internal/drive/paths"
	"simpan/internal/drive/rollback"
)

const mostStepsShown = 200

// rollbackPlan is a preview or the report of a rollback. Report is nil before either.
type rollbackPlan struct {
	Report *rollback.RollbackReport
	Steps  []rollback.RollbackItem
	// More is how many steps are not shown. To and User are the fields as they were typed.
	More     int
	To, User string
}

func (v *visit) showPlan(plan rollbackPlan) error {
	return showTab(v, "rollback", func(item) (rollbackPlan, error) { return plan, nil })
}

func showRollback(v *visit) error { return v.showPlan(rollbackPlan{}) }

// rollBack previews, unless the form is the one under a preview.
func rollBack(v *visit) error {
	to := v.in.Moment("to")
	if to == nil {
		v.in.Refuse("to", "must be a date, such as 2030-12-31")
		return v.in.Err
	}
	plan := rollbackPlan{To: v.in.Text("to"), User: v.in.Text("user_id")}
	options := rollback.Options{To: *to, DryRun: !v.in.Checked("apply")}
	if plan.User != "" {
		user, err := v.userByEmail("user_id", plan.User)
		if err != nil {
			return err
		}
		options.UserID = user.ID
	}
	report, err := v.Drive.Rollback.Run(v.ctx, v.c, paths.ByID(v.id), options)
	if err != nil {
		return err
	}
	steps := slices.Concat(report.Skipped, report.Changes)
	plan.Report, plan.Steps = &report, steps[:min(len(steps), mostStepsShown)]
	plan.More = len(steps) - len(plan.Steps)
	return v.showPlan(plan)
}
