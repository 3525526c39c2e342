package identity

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/txn"
)

// SaveGroup creates, renames or links a group. was has no id for a new one.
func (p *Provisioning) SaveGroup(ctx context.Context, was, now Group) (err error) {
	ch, outer := p.ch, p.ch.Entry
	defer func() { ch.Entry = outer }()
	ch.Entry = audit.By(ch.By, actionGroupUpdate, "")
	if was.ID == uuid.Nil {
		was.ID, ch.Entry.Action = now.ID, actionGroupCreate
	} else if was, err = openGroup(ctx, ch, was.ID); err != nil {
		return err
	}
	if _, err := saveGroup(ctx, ch, was, GroupPatch{Name: &now.Name}); err != nil {
		return err
	}
	txn.Note(&ch.Entry, "directory", was.Directory, now.Directory)
	txn.Note(&ch.Entry, "directory_id", was.DirectoryID, now.DirectoryID)
	ch.More = append(ch.More, ch.Entry)
	return ch.Exec(ctx, `UPDATE user_groups SET directory = $2, directory_id = $3 WHERE id = $1`, now.ID, now.Directory, now.DirectoryID)
}

// GroupNameOf returns a group's name as it would be stored.
func GroupNameOf(given string) (name string, err error) {
	var f form.Form
	f.Name("name", &name, &given)
	return name, f.Err
}

// Membership is one user in one group.
type Membership struct{ Group, User uuid.UUID }

// ChangeMembers adds and removes members.
func (p *Provisioning) ChangeMembers(ctx context.Context, added, removed []Membership) error {
	names, users := map[uuid.UUID]string{}, map[uuid.UUID]bool{}
	var ids []uuid.UUID
	outer := p.ch.Entry
	for _, m := range slices.Concat(added, removed) {
		if !users[m.User] {
			users[m.User], ids = true, append(ids, m.User)
		}
		if names[m.Group] == "" {
			g, err := openGroup(ctx, p.ch, m.Group)
			if err != nil {
				return err
			}
			names[m.Group] = g.Name
		}
	}
	if p.ch.Entry = outer; ids == nil {
		return nil
	}
	if err := p.ch.Watch(ctx, ids...); err != nil {
		return err
	}
	err := cmp.Or(
		p.writeMembers(ctx, actionMemberAdd, added, names, `
			INSERT INTO group_users (tenant_id, group_id, user_id) SELECT $1, * FROM unnest($2::uuid[], $3::uuid[])
			ON CONFLICT (user_id, group_id) DO UPDATE SET from_oidc = false`),
		p.writeMembers(ctx, actionMemberRemove, removed, names, `
			DELETE FROM group_users WHERE tenant_id = $1 AND (group_id, user_id) IN (SELECT * FROM unnest($2::uuid[], $3::uuid[]))`))
	if err != nil {
		return err
	}
	refusals, err := p.ch.Review(ctx)
	for _, refusal := range refusals {
		return refusal
	}
	return err
}

func (p *Provisioning) writeMembers(ctx context.Context, action audit.Action, all []Membership, names map[uuid.UUID]string, sql string) error {
	groupIDs, userIDs := make([]uuid.UUID, len(all)), make([]uuid.UUID, len(all))
	for i, m := range all {
		groupIDs[i], userIDs[i] = m.Group, m.User
		entry := audit.By(p.By, action, access.Clip(p.ch.Before[m.User].Email, form.MaxName))
		entry.Details.SubjectID = m.User
		if action == actionMemberAdd {
			entry.Changed("group", "", names[m.Group])
		} else {
			entry.Changed("group", names[m.Group], "")
		}
		p.ch.More = append(p.ch.More, entry)
	}
	return p.ch.Exec(ctx, sql, p.ch.Tenant, groupIDs, userIDs)
}
