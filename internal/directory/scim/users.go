package scim

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/elimity-com/scim"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/directory/provision"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
)

const (
	maxUserBytes       = 64 << 10
	maxIdentifierBytes = 1000

	// The states of scim_users.
	linked  = "linked"
	sent    = "sent"
	deleted = "deleted"

	fromUsers = `FROM users t JOIN scim_users s ON s.user_id = t.id WHERE t.tenant_id = $1 AND t.directory = 'scim'`
)

// users is the operations on accounts, for one caller.
type users struct {
	*Server
	c *caller.Caller
}

func (u users) list(ctx context.Context, q query) (scim.Page, error) {
	return view{
		schemas: userSchemas(), from: fromUsers + ` AND s.state <> 'deleted'`, created: "t.created_at", modified: "s.modified_at",
		attributes: `(s.attributes || jsonb_build_object('active', t.active, 'groups', (
			SELECT coalesce(jsonb_agg(jsonb_build_object('value', g.id, 'display', g.name) ORDER BY g.id), '[]')
			FROM group_users m JOIN user_groups g ON g.id = m.group_id WHERE m.user_id = t.id AND g.directory = 'scim')))`,
		columns: map[string]string{
			"id": "t.id::text", "username": "s.user_name", "externalid": "s.external_id", "active": "t.active::text",
			"meta.created": "t.created_at", "meta.lastmodified": "s.modified_at",
		},
	}.page(ctx, u.Pool, u.c.Tenant.ID, q)
}

// record is what a client last sent for an account.
type record struct {
	ID         uuid.UUID
	State      string
	Attributes document
}

func findRecord(ctx context.Context, change *identity.Provisioning, clause string, args ...any) (record, error) {
	rows, _ := change.Tx.Query(ctx, `SELECT t.id, s.state, s.attributes `+fromUsers+` AND `+clause,
		append([]any{pgx.QueryExecModeCacheDescribe, change.By.Tenant.ID}, args...)...)
	found, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[record])
	if errors.Is(err, pgx.ErrNoRows) {
		return found, fault.NoSuch("user")
	}
	return found, err
}

// create gives someone who was deleted their account back if they come with the same externalId,
// and takes up one that an administrator has linked.
func (u users) create(ctx context.Context, given document) (id uuid.UUID, err error) {
	now, err := decode[user](given)
	if err != nil {
		return id, err
	}
	err = u.People.Provision(ctx, u.c, actionUserCreate, now.email(), func(ctx context.Context, change *identity.Provisioning) error {
		found, err := findRecord(ctx, change, `s.state = 'deleted' AND s.external_id = $2 AND $2 <> '' ORDER BY s.modified_at DESC`, now.ExternalID)
		if fault.Absent(err) {
			found, err = findRecord(ctx, change, `s.state = 'linked' AND lower(t.email) = $2`, access.FoldEmail(now.email()))
		}
		if fault.Absent(err) {
			found, err = record{ID: db.NewID()}, nil
		}
		if id, found.Attributes = found.ID, nil; err != nil {
			return err
		}
		return saveUser(ctx, change, found, given)
	})
	return id, err
}

func (u users) update(ctx context.Context, id uuid.UUID, edit func(document) (document, error)) error {
	return u.People.Provision(ctx, u.c, actionUserUpdate, id.String(), func(ctx context.Context, change *identity.Provisioning) error {
		was, err := findRecord(ctx, change, `t.id = $2 AND s.state <> 'deleted'`, id)
		if err != nil {
			return err
		}
		now, err := decode[document](was.Attributes) // a copy
		if err == nil {
			now, err = edit(now)
		}
		if err != nil {
			return err
		}
		return saveUser(ctx, change, was, now)
	})
}

// remove deactivates the account and takes it out of SCIM's groups. Its files stay, to be handed over.
func (u users) remove(ctx context.Context, id uuid.UUID) error {
	return u.People.Provision(ctx, u.c, actionUserUpdate, id.String(), func(ctx context.Context, change *identity.Provisioning) error {
		was, err := findRecord(ctx, change, `t.id = $2 AND s.state <> 'deleted'`, id)
		if err != nil {
			return err
		}
		plan, err := apply(ctx, change, provision.Person{ID: id.String(), Disabled: true}, []provision.Group{})
		if err != nil {
			return err
		}
		if _, err := change.Tx.Exec(ctx, `UPDATE scim_users SET state = $2, modified_at = now() WHERE user_id = $1`, id, deleted); err != nil {
			return err
		}
		entry := entryFor(change, actionUserUpdate, id, plan.Names[id])
		entry.Changed("scim", was.State, deleted)
		return audit.Write(ctx, change.Tx, entry)
	})
}

// apply changes one account wholly or not at all.
func apply(ctx context.Context, change *identity.Provisioning, person provision.Person, groups []provision.Group) (provision.Plan, error) {
	plan, err := provision.Apply(ctx, change, provision.Snapshot{
		Source: identity.SCIM, People: []provision.Person{person}, Groups: groups, Ceiling: change.By.Ceiling(),
	})
	switch {
	case err != nil:
	case len(plan.Problems) > 0:
		err = plan.Problems[0].Err
	case len(plan.Unlinked) > 0:
		err = taken("emails", "an account with the email "+plan.Unlinked[0].Name+" exists already; an administrator can link it to SCIM if it is this person's")
	}
	return plan, err
}

func entryFor(change *identity.Provisioning, action audit.Action, id uuid.UUID, name string) audit.Entry {
	entry := audit.By(change.By, action, name)
	entry.Details.SubjectID = id
	return entry
}

// saveUser keeps no password. Okta sends one with every new user, as a placeholder that it does not keep secret.
func saveUser(ctx context.Context, change *identity.Provisioning, stored record, attributes document) error {
	delete(attributes, "password")
	was, wasErr := decode[user](stored.Attributes)
	now, nowErr := decode[user](attributes)
	before, _ := json.Marshal(stored.Attributes) // decode has shown that both can be
	after, _ := json.Marshal(attributes)
	if err := cmp.Or(wasErr, nowErr, now.check(len(after))); err != nil {
		return err
	}
	if err := checkUnique(ctx, change, stored, was, now); err != nil {
		return err
	}
	if err := checkRoles(change, was.roles(), now.roles()); err != nil {
		return err
	}
	plan, err := apply(ctx, change, now.person(stored.ID, was), nil)
	if err != nil || string(before) == string(after) {
		return err
	}
	if _, err := change.Tx.Exec(ctx, `
		INSERT INTO scim_users (user_id, tenant_id, user_name, external_id, attributes, state, modified_at) VALUES ($1, $2, $3, $4, $5, $6, now())
		ON CONFLICT (user_id) DO UPDATE SET user_name = $3, external_id = $4, attributes = $5, state = $6, modified_at = now()`,
		stored.ID, change.By.Tenant.ID, now.UserName, now.ExternalID, after, sent); err != nil {
		return err
	}
	entry := entryFor(change, actionUserUpdate, stored.ID, plan.Names[stored.ID])
	entry.Changed("scim_user_name", was.UserName, now.UserName)
	entry.Changed("scim_external_id", was.ExternalID, now.ExternalID)
	if len(plan.Users) > 0 && (stored.State == "" || entry.Details.Changes == nil) {
		return nil // the account's own change is on record
	}
	entry.Details.Note = "SCIM attributes"
	return audit.Write(ctx, change.Tx, entry)
}

func (u user) check(size int) error {
	switch {
	case strings.TrimSpace(u.UserName) == "":
		return fault.InField("userName", "must not be empty")
	case u.email() == "":
		return fault.InField("emails", "an account needs an email, here or as the userName")
	case len(u.UserName) > maxIdentifierBytes, len(u.ExternalID) > maxIdentifierBytes:
		return fault.New(fault.Invalid, "userName and externalId have at most 1,000 bytes")
	case size > maxUserBytes:
		return fault.New(fault.TooLarge, "a user's attributes have at most 64 KiB")
	}
	return nil
}

// checkRoles also binds what is only stored, as for an inactive account: a higher caller's next change would give it.
func checkRoles(change *identity.Provisioning, was, now []string) error {
	for _, role := range change.Roles {
		named := func(name string) bool { return strings.EqualFold(name, role.Name) }
		if slices.ContainsFunc(now, named) && !slices.ContainsFunc(was, named) && !change.By.Cleared(role.Level) {
			return fault.Newf(fault.Denied, "the role %s is above your own clearance", role.Name)
		}
	}
	return nil
}

// checkUnique needs no constraint behind it, since one change runs in a tenant at a time.
// A user may keep a name that an earlier release did not take for another's.
func checkUnique(ctx context.Context, change *identity.Provisioning, stored record, was, now user) error {
	_, err := findRecord(ctx, change, `t.id <> $2 AND s.state <> 'deleted' AND (fold_name(s.user_name) = fold_name($3) AND $5 OR s.external_id = $4 AND $4 <> '')`,
		stored.ID, now.UserName, now.ExternalID, stored.State != sent || now.UserName != was.UserName)
	switch {
	case err == nil:
		return taken("userName", "another user has this userName or externalId")
	case fault.Absent(err):
		return nil
	}
	return err
}

// ShowLinked lets clients find accounts that an administrator has just linked, under their emails.
func ShowLinked(ctx context.Context, q db.Querier, ids []uuid.UUID) error {
	_, err := q.Exec(ctx, `
		INSERT INTO scim_users (user_id, tenant_id, user_name, external_id, attributes, state, modified_at)
		SELECT id, tenant_id, email, '', jsonb_build_object('userName', email, 'displayName', full_name,
			'emails', jsonb_build_array(jsonb_build_object('value', email, 'type', 'work', 'primary', true))), $2, now()
		FROM users WHERE id = ANY($1)
		ON CONFLICT (user_id) DO UPDATE SET state = $2, modified_at = now()`, ids, linked)
	return err
}
