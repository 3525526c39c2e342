package govern

import (
	"math"
	"slices"
	"time"

	"simpan/internal/console/pages/files"
	"simpan/internal/console/web"
	"simpan/internal/console/widget"
	"simpan/internal/console/words"
	"simpan/internal/drive/records"
	"simpan/internal/schedule"
	"simpan/internal/schedule/terms"
)

const schedulesPath = recordsPath + "/schedules"

func scheduleRoutes(rs web.Routes) {
	showSchedules := web.ShowEditor("records_schedules", schedulesPath, rs.Schedules.List, rs.Schedules.Get)
	rs.Editable(schedulesPath, showSchedules, saveSchedule)
	rs.Deletable(schedulesPath, showSchedules, rs.Schedules.Delete)
}

func saveSchedule(v *web.Visit) error {
	s := terms.Schedule{Name: v.Form.Text("name"), Reference: v.Form.Text("reference"),
		KeepDays: v.Form.Number("keep_days", math.MaxInt32), Action: terms.Action(v.Form.Text("action"))}
	return web.SaveEntry(v, schedulesPath, v.Schedules.Create, s,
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

func showRetention(v *web.Visit) error {
	return files.ShowTab(v, "retention", func(files.Item) (r schedulesTab, err error) {
		filings, err := v.Drive.Records.Filings(v.Ctx, v.Caller, v.ID)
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
		all, err := web.Everything(v, v.Schedules.List)
		r.Schedules = widget.ChoicesOf(all, func(s schedule.RetentionSchedule) widget.Choice {
			return widget.Choice{Value: s.ID.String(), Label: s.Name}
		})
		return r, err
	})
}

func fileUnderSchedule(v *web.Visit) error {
	in := records.NewFiling{ScheduleID: v.Form.ID("schedule_id"), ClosedAt: v.Form.Day("closed_at")}
	if v.Form.Err != nil {
		return v.Form.Err
	}
	_, err := v.Drive.Records.File(v.Ctx, v.Caller, v.ID, in)
	return v.Done(err, files.TabURL(v, "retention"), words.Say("It is filed under the schedule."))
}
