package identity

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/page"
)

// GroupMembers lists the users in a group, by email.
func (s *Service) GroupMembers(ctx context.Context, c *caller.Caller, group uuid.UUID, r page.Request) (page.Of[User], error) {
	if _, err := s.visibleGroup(ctx, c, group, true); err != nil {
		return page.Of[User]{}, err
	}
	after, err := page.After[string](r)
	if err != nil {
		return page.Of[User]{}, err
	}
	users, err := usersWhere(ctx, s.pool, c.Tenant.ID, `
		AND id IN (SELECT user_id FROM group_users WHERE group_id = $2) AND lower(email) > lower($3) ORDER BY lower(email) LIMIT $4`,
		group, after, r.Size()+1)
	return pageOfUsers(c, r, users), err
}

// AddMember puts a user in a group. The membership then lasts whatever single sign-on claims.
func (s *Service) AddMember(ctx context.Context, c *caller.Caller, group, user uuid.UUID) error {
	return s.changes.Run(ctx, c, actionMemberAdd, "", func(ctx context.Context, ch *txn.Change) error {
		name, err := openMembership(ctx, ch, group, user)
		if err != nil {
			return err
		}
		// Making a claimed membership a lasting one is adding too.
		was := ch.Before[user]
		was.Groups = slices.DeleteFunc(was.Groups, func(id uuid.UUID) bool { return id == group })
		added, err := ch.Tx.Exec(ctx, `
			INSERT INTO group_users AS m (tenant_id, group_id, user_id) VALUES ($1, $2, $3)
			ON CONFLICT (user_id, group_id) DO UPDATE SET from_oidc = false WHERE m.from_oidc`, ch.Tenant, group, user)
		if err != nil || added.RowsAffected() == 0 {
			return cmp.Or(err, txn.ErrUndo)
		}
		ch.Before[user] = was
		ch.Entry.Changed("group", "", name)
		return nil
	})
}

// RemoveMember takes a user out of a group.
func (s *Service) RemoveMember(ctx context.Context, c *caller.Caller, group, user uuid.UUID) error {
	return s.changes.Run(ctx, c, actionMemberRemove, "", func(ctx context.Context, ch *txn.Change) error {
		name, err := openMembership(ctx, ch, group, user)
		if err != nil {
			return err
		}
		ch.Entry.Changed("group", name, "")
		removed, err := ch.Tx.Exec(ctx, `DELETE FROM group_users WHERE group_id = $1 AND user_id = $2`, group, user)
		if err == nil && removed.RowsAffected() == 0 {
			return fault.NoSuch("member")
		}
		return err
	})
}

func openMembership(ctx context.Context, ch *txn.Change, group, user uuid.UUID) (groupName string, err error) {
	g, err := openGroup(ctx, ch, group)
	if err == nil {
		_, err = ch.WatchUser(ctx, user)
	}
	return g.Name, err
}
