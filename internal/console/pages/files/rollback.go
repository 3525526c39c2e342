package files

import (
	"slices"

	"simpan/internal/console/web"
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

func showPlan(v *web.Visit, plan rollbackPlan) error {
	return ShowTab(v, "rollback", func(Item) (rollbackPlan, error) { return plan, nil })
}

func showRollback(v *web.Visit) error { return showPlan(v, rollbackPlan{}) }

// rollBack previews, unless the form is the one under a preview.
func rollBack(v *web.Visit) error {
	to := v.Form.Moment("to")
	if to == nil {
		v.Form.Refuse("to", "must be a date, such as 2030-12-31")
		return v.Form.Err
	}
	plan := rollbackPlan{To: v.Form.Text("to"), User: v.Form.Text("user_id")}
	options := rollback.Options{To: *to, DryRun: !v.Form.Checked("apply")}
	if plan.User != "" {
		user, err := v.UserByEmail("user_id", plan.User)
		if err != nil {
			return err
		}
		options.UserID = user.ID
	}
	report, err := v.Drive.Rollback.Run(v.Ctx, v.Caller, paths.ByID(v.ID), options)
	if err != nil {
		return err
	}
	steps := slices.Concat(report.Skipped, report.Changes)
	plan.Report, plan.Steps = &report, steps[:min(len(steps), mostStepsShown)]
	plan.More = len(steps) - len(plan.Steps)
	return showPlan(v, plan)
}
