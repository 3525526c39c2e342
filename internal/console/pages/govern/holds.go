package govern

import (
	"github.com/google/uuid"

	"simpan/internal/console/format"
	"simpan/internal/console/web"
	"simpan/internal/governance"
	"simpan/internal/page"
	"simpan/policy"
)

const holdsPath = "/holds"

func holdRoutes(rs web.Routes) {
	rs.Get(holdsPath, showHolds)
	rs.Post(holdsPath, askToHold, showHolds)
	rs.Post(holdsPath+"/{id}/lift", askToLift, showHolds)
}

// holdList is the legal holds on a page.
type holdList struct {
	*web.Frame
	page.Of[governance.LegalHold]
}

// newHoldList is the argument of the template "holds".
func newHoldList(f *web.Frame, holds page.Of[governance.LegalHold]) holdList {
	return holdList{f, holds}
}

func showHolds(v *web.Visit) error {
	holds, err := v.Governance.Holds(v.Ctx, v.Caller, v.Paging())
	if err != nil {
		return err
	}
	return web.Show(v, "holds", holds)
}

// askToHold takes a person's email for their home, or the id of anything.
func askToHold(v *web.Visit) error {
	const field = "target_file_id"
	target, err := uuid.Parse(v.Form.Text(field))
	if err != nil {
		user, err := v.UserByEmail(field, v.Form.Text(field))
		if err != nil {
			return err
		}
		target = user.ID
	}
	return askAboutHold(v, policy.PlaceHold, target)
}

func askToLift(v *web.Visit) error { return askAboutHold(v, policy.Unlock, v.ID) }

func askAboutHold(v *web.Visit, kind policy.RequestType, target uuid.UUID) error {
	filed, err := v.Governance.File(v.Ctx, v.Caller, governance.NewRequest{Type: kind, TargetFileID: target,
		Title: v.Form.Text("title"), Description: v.Form.Text("description")})
	return endFiling(v, filed, err, format.Join("/approvals/", filed.ID))
}
