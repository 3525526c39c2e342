package drive

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/policy"
)

// Members lists who belongs to a space.
func (d *Drive) Members(ctx context.Context, c *caller.Caller, space uuid.UUID, request page.Request) (page.Of[Share], error) {
	if _, err := d.findSpace(ctx, c, space); err != nil {
		return page.Of[Share]{}, err
	}
	return d.sharesOn(ctx, space, request)
}

// SetMember gives a user or a group a role in a space. An id may be given as both UserID and GroupID
// when it is not known which it is.
func (d *Drive) SetMember(ctx context.Context, c *caller.Caller, space uuid.UUID, request NewShare) (member Share, err error) {
	err = d.change(ctx, c, &work{action: actionSetMember, paths: []Path{ByID(space)}, apply: func(t *change) error {
		root, facts, err := t.allowOnSpace(c.MayManageSpace)
		if err != nil {
			return err
		}
		role, err := policy.ParseRole(request.Role)
		if err != nil {
			return fault.InField("role", "%v", err)
		}
		to, err := t.findRecipient(request)
		if err != nil {
			return err
		}
		if err := fault.Refusal(c.MayAdmit(facts, slices.Contains(c.Grantees, to.id())), "space"); err != nil {
			return err
		}
		if member, err = t.grant(root, root.label, to, role, nil); err != nil {
			return err
		}
		return t.keepAnOwner(space)
	}})
	return member, err
}

// RemoveMember takes a user or a group out of a space.
func (d *Drive) RemoveMember(ctx context.Context, c *caller.Caller, space, member uuid.UUID) error {
	return d.change(ctx, c, &work{action: actionRemoveMember, paths: []Path{ByID(space)}, apply: func(t *change) error {
		root, _, err := t.allowOnSpace(func(root policy.File) policy.Decision { return c.MayDismiss(root, member == c.UserID) })
		if err != nil {
			return err
		}
		shares, err := readShares(t.ctx, t.conn, `file_id = $1 AND grantee_id = $2`, space, member)
		if err != nil {
			return err
		}
		if len(shares) == 0 {
			return fault.NoSuch("member")
		}
		if t.revoke(root, shares[0]); shares[0].Role != policy.Owner.String() {
			return nil
		}
		return t.keepAnOwner(space)
	}})
}

func (t *change) keepAnOwner(space uuid.UUID) error {
	var owned bool
	err := t.scan(t.query(`SELECT EXISTS (SELECT FROM file_shares WHERE file_id = $1 AND role = $2)`, space, int16(policy.Owner)), &owned)
	if err == nil && !owned {
		return fault.New(fault.Conflict, "a space must keep at least one owner")
	}
	return err
}
