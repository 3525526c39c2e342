package govern

import (
	"context"
	"strconv"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/console/format"
	"simpan/internal/console/web"
	"simpan/internal/console/words"
	"simpan/internal/governance"
	"simpan/internal/page"
	"simpan/policy"
)

func approvalRoutes(rs web.Routes) {
	rs.Get("/approvals", showApprovals)
	rs.Get("/approvals/{id}", showRequest)
	rs.Get("/approvals/{id}/content", readForReview)
	rs.Post("/approvals/{id}", decideRequest, showRequest)
}

// request is a governance request in a list.
type request struct {
	*web.Frame
	governance.GovernanceRequest
}

// newRequest is the argument of the template of that name.
func newRequest(f *web.Frame, r governance.GovernanceRequest) request { return request{f, r} }

// Subject is the request's title, which the frame has a field for too.
func (r request) Subject() string { return r.GovernanceRequest.Title }

// ReviewerCount is for a request that has Reviewers.
func (r request) ReviewerCount() int { return *r.Reviewers }

type approvalsPage struct {
	Items           []governance.GovernanceRequest
	NextCursor, Tab string
}

func showApprovals(v *web.Visit) error {
	tab := v.Query.Get("show")
	if tab != "mine" && tab != "all" {
		if tab = "mine"; v.Caller.MayReviewAny().OK() {
			tab = "waiting"
		}
	}
	found, err := v.Governance.List(v.Ctx, v.Caller, governance.RequestFilter{Request: v.Paging(), Waiting: tab == "waiting", Mine: tab == "mine"})
	if err != nil {
		return err
	}
	return web.Show(v, "approvals", approvalsPage{found.Items, found.NextCursor, tab})
}

// requestPage has the request's items if the user may decide it.
type requestPage struct {
	governance.GovernanceRequest
	Bound page.Of[governance.RequestItem]
}

func showRequest(v *web.Visit) (err error) {
	var p requestPage
	if p.GovernanceRequest, err = v.Governance.Get(v.Ctx, v.Caller, v.ID); err == nil && p.CanReview && p.Files > 0 {
		p.Bound, err = v.Governance.Items(v.Ctx, v.Caller, v.ID, v.Paging())
	}
	if err != nil {
		return err
	}
	return web.Show(v, "approval", p)
}

func readForReview(v *web.Visit) error {
	file, err := uuid.Parse(v.Query.Get("file_id"))
	number, numberErr := strconv.ParseInt(v.Query.Get("version"), 10, 32)
	if err != nil || numberErr != nil {
		return web.NoSuchPage(v)
	}
	return v.Send(v.Governance.Content(v.Ctx, v.Caller, v.ID, file, int32(number)))
}

func decideRequest(v *web.Visit) error {
	var end func(context.Context, *caller.Caller, uuid.UUID, governance.Review) (governance.GovernanceRequest, error)
	var message words.Text
	switch v.Form.Text("decision") {
	case "approve":
		end, message = v.Governance.Approve, words.Say("Approved. The change has taken effect.")
	case "reject":
		end, message = v.Governance.Reject, words.Say("The request is rejected.")
	case "cancel":
		end, message = v.Governance.Cancel, words.Say("The request is withdrawn.")
	default:
		v.Form.Refuse("decision", "choose from the list")
		return v.Form.Err
	}
	ended, err := end(v.Ctx, v.Caller, v.ID, governance.Review{Note: v.Form.Text("review_note")})
	if ended.Status == governance.Approved && (ended.Type == policy.Disposal || ended.FilesLeft > 0) {
		return v.Done(err, format.Join("/approvals/", v.ID), message) // it has a certificate, or says what was left
	}
	return v.Done(err, "/approvals", message)
}
