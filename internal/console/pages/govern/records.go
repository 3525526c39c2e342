package govern

import (
	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/console/web"
	"simpan/internal/drive/records"
	"simpan/internal/governance"
	"simpan/internal/page"
	"simpan/internal/register"
	"simpan/internal/schedule"
	"simpan/policy"
)

const recordsPath = "/records"

func recordRoutes(rs web.Routes) {
	rs.Get(recordsPath, showRecords)
	rs.Get(recordsPath+"/due", showDue)
	rs.Post(recordsPath+"/due/{id}/dispose", askAboutRecord(policy.Disposal), showDue)
	rs.Get(recordsPath+"/register", showRegister)
	rs.Get(recordsPath+"/register/export", exportRegister)
	scheduleRoutes(rs)
	markingRoutes(rs)
	rs.Get("/approvals/{id}/certificate", showCertificate)
	rs.Get("/approvals/{id}/certificate/download", downloadCertificate)
}

// recordsPage has the beginning of each of a records officer's lists.
type recordsPage struct {
	Waiting   page.Of[governance.GovernanceRequest]
	Marked    page.Of[records.Mismatch]
	Due       page.Of[records.Due]
	Holds     page.Of[governance.LegalHold]
	Schedules page.Of[schedule.RetentionSchedule]
	Register  page.Of[register.RegisterEntry]
}

func showRecords(v *web.Visit) (err error) {
	var p recordsPage
	few := page.Request{Limit: 5}
	if v.Caller.MayReviewAny().OK() {
		p.Waiting, err = v.Governance.List(v.Ctx, v.Caller, governance.RequestFilter{Request: few, Waiting: true})
	}
	if err == nil {
		p.Marked, err = v.Drive.Records.Mismatches(v.Ctx, v.Caller, few)
	}
	if err == nil {
		p.Due, err = v.Drive.Records.Due(v.Ctx, v.Caller, page.Request{Limit: 10})
	}
	if err == nil {
		p.Holds, err = v.Governance.Holds(v.Ctx, v.Caller, few)
	}
	if err == nil {
		p.Schedules, err = v.Schedules.List(v.Ctx, v.Caller, few)
	}
	if err == nil && v.Caller.MayReadAudit().OK() {
		p.Register, err = v.Register.List(v.Ctx, v.Caller, register.Period{}, few)
	}
	if err != nil {
		return err
	}
	return web.Show(v, "records", p)
}

// dueList is what is due, on a page.
type dueList struct {
	*web.Frame
	Items []records.Due
}

// newDueList is the argument of the template "due".
func newDueList(f *web.Frame, items []records.Due) dueList { return dueList{f, items} }

func showDue(v *web.Visit) error {
	due, err := v.Drive.Records.Due(v.Ctx, v.Caller, v.Paging())
	if err != nil {
		return err
	}
	return web.Show(v, "records_due", due)
}

func askAboutRecord(kind policy.RequestType) web.Handler {
	return func(v *web.Visit) error {
		asked := governance.NewRequest{Type: kind, TargetFileID: v.ID, Title: v.Form.Text("title"), Description: v.Form.Text("description"),
			ConsentReference: v.Form.Text("consent_reference"), Transferred: v.Form.Checked("transferred"), ScheduleID: v.Form.ID("schedule_id")}
		if asked.ScheduleID != uuid.Nil {
			asked.ClosedAt = v.Form.Day("closed_at")
		}
		if v.Form.Err != nil {
			return v.Form.Err
		}
		filed, err := v.Governance.File(v.Ctx, v.Caller, asked)
		return endFiling(v, filed, err, format.Join("/approvals/", filed.ID))
	}
}

// registerList is the register, on a page.
type registerList struct {
	*web.Frame
	Items []register.RegisterEntry
}

// newRegisterList is the argument of the template "register".
func newRegisterList(f *web.Frame, items []register.RegisterEntry) registerList {
	return registerList{f, items}
}

func readPeriod(v *web.Visit) register.Period {
	return register.Period{From: v.Query.Get("from"), To: v.Query.Get("to")}
}

func showRegister(v *web.Visit) error {
	found, err := v.Register.List(v.Ctx, v.Caller, readPeriod(v), v.Paging())
	if err != nil {
		return err
	}
	return web.Show(v, "records_register", found)
}

func exportRegister(v *web.Visit) error {
	export, err := v.Register.Export(v.Ctx, v.Caller, readPeriod(v))
	if err != nil {
		return err
	}
	return v.SendExport(export.FileName, "text/csv; charset=utf-8", export.Stream)
}
