package console

import (
	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/governance"
	"simpan/internal/page"
	"simpan/policy"
)

const holdsPath = "/holds"

func (rs routes) holdRoutes() {
	rs.get(holdsPath, showHolds)
	rs.post(holdsPath, askToHold, showHolds)
	rs.post(holdsPath+"/{id}/lift", askToLift, showHolds)
}

// holdList is the legal holds on a page.
type holdList struct {
	*frame
	page.Of[governance.LegalHold]
}

// HoldList is the argument of the template "holds".
func (f *frame) HoldList(holds page.Of[governance.LegalHold]) holdList { return holdList{f, holds} }

func showHolds(v *visit) error {
	holds, err := v.Governance.Holds(v.ctx, v.c, v.paging())
	if err != nil {
		return err
	}
	return show(v, "holds", holds)
}

// askToHold takes a person's email for their home, or the id of anything.
func askToHold(v *visit) error {
	const field = "target_file_id"
	target, err := uuid.Parse(v.in.Text(field))
	if err != nil {
		user, err := v.userByEmail(field, v.in.Text(field))
		if err != nil {
			return err
		}
		target = user.ID
	}
	return v.askAboutHold(policy.PlaceHold, target)
}

func askToLift(v *visit) error { return v.askAboutHold(policy.Unlock, v.id) }

func (v *visit) askAboutHold(kind policy.RequestType, target uuid.UUID) error {
	filed, err := v.Governance.File(v.ctx, v.c, governance.NewRequest{Type: kind, TargetFileID: target,
		Title: v.in.Text("title"), Description: v.in.Text("description")})
	return v.filed(filed, err, format.Join("/approvals/", filed.ID))
}
