package console

import (
	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/drive/records"
	"simpan/internal/governance"
	"simpan/internal/page"
	"simpan/internal/register"
	"simpan/internal/schedule"
	"simpan/policy"
)

const recordsPath = "/records"

func (rs routes) recordRoutes() {
	rs.get(recordsPath, showRecords)
	rs.get(recordsPath+"/due", showDue)
	rs.post(recordsPath+"/due/{id}/dispose", askAboutRecord(policy.Disposal), showDue)
	rs.get(recordsPath+"/register", showRegister)
	rs.get(recordsPath+"/register/export", exportRegister)
	rs.scheduleRoutes()
	rs.markingRoutes()
	rs.get("/approvals/{id}/certificate", showCertificate)
	rs.get("/approvals/{id}/certificate/download", downloadCertificate)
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

func showRecords(v *visit) (err error) {
	var p recordsPage
	few := page.Request{Limit: 5}
	if v.c.MayReviewAny().OK() {
		p.Waiting, err = v.Governance.List(v.ctx, v.c, governance.RequestFilter{Request: few, Waiting: true})
	}
	if err == nil {
		p.Marked, err = v.Drive.Records.Mismatches(v.ctx, v.c, few)
	}
	if err == nil {
		p.Due, err = v.Drive.Records.Due(v.ctx, v.c, page.Request{Limit: 10})
	}
	if err == nil {
		p.Holds, err = v.Governance.Holds(v.ctx, v.c, few)
	}
	if err == nil {
		p.Schedules, err = v.Schedules.List(v.ctx, v.c, few)
	}
	if err == nil && v.c.MayReadAudit().OK() {
		p.Register, err = v.Register.List(v.ctx, v.c, register.Period{}, few)
	}
	if err != nil {
		return err
	}
	return show(v, "records", p)
}

// dueList is what is due, on a page.
type dueList struct {
	*frame
	Items []records.Due
}

// DueList is the argument of the template "due".
func (f *frame) DueList(items []records.Due) dueList { return dueList{f, items} }

func showDue(v *visit) error {
	due, err := v.Drive.Records.Due(v.ctx, v.c, v.paging())
	if err != nil {
		return err
	}
	return show(v, "records_due", due)
}

func askAboutRecord(kind policy.RequestType) handler {
	return func(v *visit) error {
		asked := governance.NewRequest{Type: kind, TargetFileID: v.id, Title: v.in.Text("title"), Description: v.in.Text("description"),
			ConsentReference: v.in.Text("consent_reference"), Transferred: v.in.Checked("transferred"), ScheduleID: v.in.ID("schedule_id")}
		if asked.ScheduleID != uuid.Nil {
			asked.ClosedAt = v.in.Day("closed_at")
		}
		if v.in.Err != nil {
			return v.in.Err
		}
		filed, err := v.Governance.File(v.ctx, v.c, asked)
		return v.filed(filed, err, format.Join("/approvals/", filed.ID))
	}
}

// registerList is the register, on a page.
type registerList struct {
	*frame
	Items []register.RegisterEntry
}

// RegisterList is the argument of the template "register".
func (f *frame) RegisterList(items []register.RegisterEntry) registerList {
	return registerList{f, items}
}

func (v *visit) period() register.Period {
	return register.Period{From: v.query.Get("from"), To: v.query.Get("to")}
}

func showRegister(v *visit) error {
	found, err := v.Register.List(v.ctx, v.c, v.period(), v.paging())
	if err != nil {
		return err
	}
	return show(v, "records_register", found)
}

func exportRegister(v *visit) error {
	export, err := v.Register.Export(v.ctx, v.c, v.period())
	if err != nil {
		return err
	}
	v.attach(export.FileName, "text/csv; charset=utf-8")
	if err := export.Stream(v.ctx, v.w); err != nil {
		v.breakOff(err)
	}
	return nil
}
