package console

import (
	"math"
	"slices"
	"time"

	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/drive/records"
	"simpan/internal/schedule"
	"simpan/internal/schedule/terms"
)

const schedulesPath = recordsPath + "/schedules"

func (rs routes) scheduleRoutes() {
	showSchedules := showEditor("records_schedules", schedulesPath, rs.Schedules.List, rs.Schedules.Get)
	rs.editable(schedulesPath, showSchedules, saveSchedule)
	rs.deletable(schedulesPath, showSchedules, rs.Schedules.Delete)
}

func saveSchedule(v *visit) error {
	s := terms.Schedule{Name: v.in.Text("name"), Reference: v.in.Text("reference"),
		KeepDays: v.in.Number("keep_days", math.MaxInt32), Action: terms.Action(v.in.Text("action"))}
	return saveEntry(v, schedulesPath, v.Schedules.Create, s,
		v.Schedules.Update, schedule.SchedulePatch{Name: &s.Name, Reference: &s.Reference, KeepDays: &s.KeepDays, Action: &s.Action})
}

// schedulesTab is the tab of a file's details that has its schedules.
type schedulesTab struct {
	Filings   []records.Filing
	Schedules []widget.Choice
	// IsDue is true when all the filings are. Transfers and Reviews say whether any has that action.
	IsDue, Transfers, Reviews bool
	// Nearest is what the forms start from.
	NearestID, NearestClosed string
}

func showRetention(v *visit) error {
	return showTab(v, "retention", func(item) (r schedulesTab, err error) {
		filings, err := v.Drive.Records.Filings(v.ctx, v.c, v.id)
		if err != nil {
			return r, err
		}
		r.Filings, r.IsDue = filings.Items, len(filings.Items) > 0
		for _, f := range slices.Backward(r.Filings) {
			r.IsDue, r.Transfers, r.Reviews = r.IsDue && f.IsDue, r.Transfers || f.Action == terms.Transfer, r.Reviews || f.Action == terms.Review
			if r.NearestID, r.NearestClosed = f.ScheduleID.String(), ""; f.ClosedAt != nil {
				r.NearestClosed = f.ClosedAt.Format(time.DateOnly)
			}
		}
		all, err := everything(v, v.Schedules.List)
		r.Schedules = widget.ChoicesOf(all, func(s schedule.RetentionSchedule) widget.Choice {
			return widget.Choice{Value: s.ID.String(), Label: s.Name}
		})
		return r, err
	})
}

func fileUnderSchedule(v *visit) error {
	in := records.NewFiling{ScheduleID: v.in.ID("schedule_id"), ClosedAt: v.in.Day("closed_at")}
	if v.in.Err != nil {
		return v.in.Err
	}
	_, err := v.Drive.Records.File(v.ctx, v.c, v.id, in)
	return v.done(err, v.fileURL("retention"), words.Say("It is filed under the schedule."))
}
