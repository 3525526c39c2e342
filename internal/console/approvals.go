package console

import (
	"context"
	"strconv"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/console/format"
	"simpan/internal/console/words"
	"simpan/internal/governance"
	"simpan/internal/page"
	"simpan/policy"
)

func (rs routes) approvalRoutes() {
	rs.get("/approvals", showApprovals)
	rs.get("/approvals/{id}", showRequest)
	rs.get("/approvals/{id}/content", readForReview)
	rs.post("/approvals/{id}", decideRequest, showRequest)
}

// request is a governance request in a list.
type request struct {
	*frame
	governance.GovernanceRequest
}

// Request is the argument of the template of that name.
func (f *frame) Request(r governance.GovernanceRequest) request { return request{f, r} }

// Subject is the request's title, which the frame has a field for too.
func (r request) Subject() string { return r.GovernanceRequest.Title }

// ReviewerCount is for a request that has Reviewers.
func (r request) ReviewerCount() int { return *r.Reviewers }

// waitingForReview counts, up to a page, the requests that the user may decide.
func (v *visit) waitingForReview() (int, error) {
	if !v.c.MayReviewAny().OK() {
		return 0, nil
	}
	filter := governance.RequestFilter{Waiting: true}
	filter.Limit = pageSize
	waiting, err := v.Governance.List(v.ctx, v.c, filter)
	return len(waiting.Items), err
}

type approvalsPage struct {
	Items           []governance.GovernanceRequest
	NextCursor, Tab string
}

func showApprovals(v *visit) error {
	tab := v.query.Get("show")
	if tab != "mine" && tab != "all" {
		if tab = "mine"; v.c.MayReviewAny().OK() {
			tab = "waiting"
		}
	}
	found, err := v.Governance.List(v.ctx, v.c, governance.RequestFilter{Request: v.paging(), Waiting: tab == "waiting", Mine: tab == "mine"})
	if err != nil {
		return err
	}
	return show(v, "approvals", approvalsPage{found.Items, found.NextCursor, tab})
}

// requestPage has the request's items if the user may decide it.
type requestPage struct {
	governance.GovernanceRequest
	Bound page.Of[governance.RequestItem]
}

func showRequest(v *visit) (err error) {
	var p requestPage
	if p.GovernanceRequest, err = v.Governance.Get(v.ctx, v.c, v.id); err == nil && p.CanReview && p.Files > 0 {
		p.Bound, err = v.Governance.Items(v.ctx, v.c, v.id, v.paging())
	}
	if err != nil {
		return err
	}
	return show(v, "approval", p)
}

func readForReview(v *visit) error {
	file, err := uuid.Parse(v.query.Get("file_id"))
	number, numberErr := strconv.ParseInt(v.query.Get("version"), 10, 32)
	if err != nil || numberErr != nil {
		return noSuchPage(v)
	}
	return v.send(v.Governance.Content(v.ctx, v.c, v.id, file, int32(number)))
}

func decideRequest(v *visit) error {
	var end func(context.Context, *caller.Caller, uuid.UUID, governance.Review) (governance.GovernanceRequest, error)
	var message words.Text
	switch v.in.Text("decision") {
	case "approve":
		end, message = v.Governance.Approve, words.Say("Approved. The change has taken effect.")
	case "reject":
		end, message = v.Governance.Reject, words.Say("The request is rejected.")
	case "cancel":
		end, message = v.Governance.Cancel, words.Say("The request is withdrawn.")
	default:
		v.in.Refuse("decision", "choose from the list")
		return v.in.Err
	}
	ended, err := end(v.ctx, v.c, v.id, governance.Review{Note: v.in.Text("review_note")})
	if ended.Status == governance.Approved && (ended.Type == policy.Disposal || ended.FilesLeft > 0) {
		return v.done(err, format.Join("/approvals/", v.id), message) // it has a certificate, or says what was left
	}
	return v.done(err, "/approvals", message)
}
