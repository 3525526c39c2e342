package admin

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/drive/sharing"
)

type shareByID struct {
	ID      uuid.UUID `path:"id"`
	ShareID uuid.UUID `path:"share_id"`
}

func (a *API) serveShares(d *drive.Drive) {
	const tag = "Shares"
	bindBody(a, created(operation(tag, "POST /files/{id}/shares", "Share a file or folder with a user or a group")), d.Sharing.Share)
	bindQuery(a, operation(tag, "GET /me/recipients", "List the users and groups that you share with"), d.Sharing.Recipients)
	bindPage(a, operation(tag, "GET /files/{id}/shares", "List the shares made on a file or folder"), d.Sharing.Shares)
	route(a, operation(tag, "DELETE /files/{id}/shares/{share_id}", "End a share"),
		func(ctx context.Context, c *caller.Caller, in *shareByID) (*none, error) {
			return nil, d.Sharing.Unshare(ctx, c, in.ID, in.ShareID)
		})
}

type memberByID struct {
	ID       uuid.UUID `path:"id"`
	MemberID uuid.UUID `path:"member_id" doc:"A user's or a group's id"`
}

type memberRole struct {
	Role     string `json:"role" doc:"viewer, editor or owner"`
	ViewOnly bool   `json:"view_only,omitempty" doc:"The viewer lists and views, and gets the content by no route"`
}

type memberChange struct {
	ID       uuid.UUID `path:"id"`
	MemberID uuid.UUID `path:"member_id" doc:"A user's or a group's id"`
	Body     memberRole
}

type handOver struct {
	SuccessorID uuid.UUID `json:"successor_id"`
	WipeDevices *bool     `json:"wipe_devices,omitempty" doc:"Have their sync apps erase their files, unsynced changes too. True by default."`
}

func (a *API) serveSpaces(d *drive.Drive) {
	const tag = "Spaces"
	bindCreate(a, operation(tag, "POST /spaces", "Create a space, with yourself as its first owner"), d.Sharing.CreateSpace)
	bindQuery(a, operation(tag, "GET /spaces", "List your spaces, or all of them if you oversee spaces"), d.Sharing.Spaces)
	bindID(a, operation(tag, "GET /spaces/{id}", "Look up a space"), d.Sharing.Space)
	bindBody(a, operation(tag, "PATCH /spaces/{id}", "Change a space"), d.Sharing.EditSpace)
	bindAction(a, operation(tag, "DELETE /spaces/{id}", "Delete an empty space"), d.Sharing.DeleteSpace)
	bindPage(a, operation(tag, "GET /spaces/{id}/members", "List a space's members"), d.Sharing.Members)
	route(a, operation(tag, "PUT /spaces/{id}/members/{member_id}", "Give a user or a group a role in a space"),
		func(ctx context.Context, c *caller.Caller, in *memberChange) (*body[sharing.Share], error) {
			return answer(d.Sharing.SetMember(ctx, c, in.ID, sharing.NewShare{UserID: in.MemberID, GroupID: in.MemberID, Role: in.Body.Role, ViewOnly: in.Body.ViewOnly}))
		})
	route(a, operation(tag, "DELETE /spaces/{id}/members/{member_id}", "Take a user or a group out of a space"),
		func(ctx context.Context, c *caller.Caller, in *memberByID) (*none, error) {
			return nil, d.Sharing.RemoveMember(ctx, c, in.ID, in.MemberID)
		})
	route(a, operation("Users", "POST /users/{id}/offboard", "Deactivate a leaver, and hand their files and spaces to a successor"),
		func(ctx context.Context, c *caller.Caller, in *bodyByID[handOver]) (*none, error) {
			return nil, d.Sharing.HandOver(ctx, c, in.ID, in.Body.SuccessorID, in.Body.WipeDevices == nil || *in.Body.WipeDevices)
		})
}
