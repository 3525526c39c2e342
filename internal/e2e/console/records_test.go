package console_test

import (
	"strings"
	"testing"
)

// keepRecords leaves one record due, one disposed of, and a label to review.
func (o *office) keepRecords(t *testing.T) {
	vouchers := o.create(t, o.admin, "/schedules", "Payment vouchers", object{"reference": "JPR 400-2/1", "keep_days": 2557, "action": "destroy"})
	o.put(t, o.aminah, "/Spaces/Notices/Accounts", "", 0)
	for _, year := range []string{"2014", "2015"} {
		folder := o.put(t, o.aminah, "/Spaces/Notices/Accounts/Vouchers "+year, "", 0)
		o.put(t, o.aminah, "/Spaces/Notices/Accounts/Vouchers "+year+"/December "+year+".pdf", "", 3)
		o.aminah.API(t, "PUT", "/files/"+folder+"/schedule", object{"schedule_id": vouchers, "closed_at": year + "-12-31"}).Want(t, 200)
	}
	o.ids["disposal"] = o.aminah.API(t, "POST", "/governance/requests", object{"type": "DISPOSAL", "target_file_id": o.ids["Vouchers 2014"],
		"title": "Vouchers of 2014", "consent_reference": "ANM.100-5/2 (7)"}).Want(t, 201).ID(t)
	o.ravi.API(t, "POST", "/governance/requests/"+o.ids["disposal"]+"/approve", nil).Want(t, 200)
	o.aminah.API(t, "PUT", "/files/"+o.ids["Tenders"]+"/classification", object{"classification": "TERHAD", "review_at": "2026-06-30"}).Want(t, 200)
}

// recordsOfficersDay goes through the forms of the Records page and of a file's schedule.
func (o *office) recordsOfficersDay(t *testing.T) {
	admin, aminah, ravi := o.visitor(t, o.admin), o.visitor(t, o.aminah), o.visitor(t, o.ravi)
	admin.open("/records/schedules").submit("/records/schedules", "name", "Letters", "keep_days", "x").refuses("keep_days", "x")
	admin.open("/records/schedules").submit("/records/schedules", "name", "Letters", "keep_days", "10", "action", "transfer").says("Letters")
	folder := "/files/" + o.put(t, o.aminah, "/Home/Letters", "", 0)
	o.put(t, o.aminah, "/Home/Letters/letter.txt", "", 1)
	o.aminah.API(t, "POST", folder+"/shares", object{"email": o.daniel.Email, "role": "viewer"}).Want(t, 201)

	aminah.open(folder+"/governance").submit("/preview-raise", "classification", "SULIT", "review_at", "2020-02-03").
		says("with all their versions: 1", "People who will lose access: 1", "Daniel Lim").submit("/raise").says("The label is raised.", "2020-02-03")
	aminah.open("/records").says("Letters", "Review of the label")
	aminah.open(folder+"/governance").submit("/review-label", "review_at", "2099-01-01").says("2099-01-01").submit("/ask-undo", "title", "A slip")
	request := ravi.open("/records").says("Undo a raise").follow("Decide").says("Letters/letter.txt")
	request.follow("Letters/letter.txt").status(200)
	request.submit(request.Request.URL.Path, "decision", "approve").says("Approved.")
	o.daniel.DAV(t, "GET", "/Shared/Letters/letter.txt", "").Want(t, 200)

	aminah.open(folder+"/retention").submit("/retention", "closed_at", "2999-01-01").refuses("closed_at", "2999-01-01")
	aminah.open(folder+"/retention").submit("/retention", "closed_at", "2020-01-01").says("Due 2020-01-11")
	aminah.open(folder+"/retention").submit("/ask-schedule", "schedule_id", "", "title", "No record").says("No schedule").submit("", "decision", "cancel")
	if export := aminah.open("/records/due").follow("Export with manifest"); !strings.Contains(export.body, "simpan-manifest.jsonl") {
		t.Error("the export has no manifest")
	}
	disposal := aminah.open("/records/due").submit(o.ids["Letters"]+"/dispose", "transferred", "true", "consent_reference", "ANM/9", "title", "Old letters").says("ANM/9").Request.URL.Path
	ravi.open(disposal).submit(disposal, "decision", "approve").says("No backup that Simpan made holds these records.").
		follow("Certificate of disposal").says("Letters/letter.txt", "ANM/9", "Aminah Yusof")
	ravi.open("/records/register").says("A slip", "Decided by Ravi Chandran")
}
