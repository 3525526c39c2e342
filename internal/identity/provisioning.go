package identity

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
	"simpan/policy"
)

// Provisioning is a change that a directory makes, through the rules that bind any other.
type Provisioning struct {
	// Tx is for reading, and for the directory's own tables.
	Tx pgx.Tx
	// By is the caller as they stand now.
	By *caller.Caller
	// Roles is the tenant's, lowest first.
	Roles []UserRole

	ch *txn.Change
}

// Provision runs work as one change. A caller with no user id is the directory that the operator has set up.
// action and target are for the record of a refusal.
func (s *Service) Provision(ctx context.Context, c *caller.Caller, action audit.Action, target string, work func(context.Context, *Provisioning) error) error {
	return s.changes.Run(ctx, c, action, target, func(ctx context.Context, ch *txn.Change) (err error) {
		if err := fault.Refusal(ch.By.MayProvision(true), ""); err != nil {
			return err
		}
		p := &Provisioning{Tx: ch.Tx, By: ch.By, ch: ch}
		if p.Roles, err = RolesByLevel(ctx, ch.Tx, ch.Tenant); err != nil {
			return err
		}
		if err := work(ctx, p); err != nil {
			return err
		}
		ch.Entry.Action = "" // each step has made its record
		if p.unattended() {
			ch.Influenced = nil
			for i := range ch.More {
				ch.More[i].Details.Note = "by the directory"
			}
		}
		return nil
	})
}

func (p *Provisioning) unattended() bool { return p.By.UserID == uuid.Nil }

// UserChange is an account as it is and as a directory wants it. For a new one, Was has no id.
type UserChange struct{ Was, Now User }

// NewUserChange starts the creation of an account with the lowest role.
func NewUserChange(roles []UserRole) UserChange {
	e := creation(blankUser(roles[0].Name))
	return UserChange{e.was, e.now}
}

// WithProfile returns a copy of the user with the patch applied, which must name no role.
func (u User) WithProfile(p UserPatch) (User, error) { return u.patched(p, nil) }

// Differences lists what the change would record.
func (c UserChange) Differences() []audit.Change {
	var entry audit.Entry
	c.Now.noteChanges(&entry, c.Was)
	return entry.Details.Changes
}

// SaveUsers stores all the changes, or if any is refused none, and returns the refusals by account.
func (p *Provisioning) SaveUsers(ctx context.Context, changes []UserChange) (refusals map[uuid.UUID]error, err error) {
	if len(changes) == 0 {
		return nil, nil
	}
	edits, ids := make([]userEdit, len(changes)), make([]uuid.UUID, len(changes))
	for i, c := range changes {
		edits[i], ids[i] = userEdit{was: c.Was, now: c.Now}, c.Now.ID
	}
	if err := p.ch.Watch(ctx, ids...); err != nil {
		return nil, err
	}
	if refusals = p.mayEdit(edits); len(refusals) > 0 {
		return refusals, nil
	}
	if err := p.markExposed(ctx, edits, ids); err != nil {
		return nil, err
	}
	before := *p.ch
	err = pgx.BeginFunc(ctx, p.Tx, func(pgx.Tx) error {
		if err := p.write(ctx, edits); err != nil {
			return err
		}
		if refusals, err = p.ch.Review(ctx); err == nil && len(refusals) > 0 {
			return txn.ErrUndo
		}
		return err
	})
	if errors.Is(err, txn.ErrUndo) {
		*p.ch, err = before, nil
	}
	return refusals, err
}

// mayEdit asks nothing of an unattended directory: it opens its accounts anyway, and must be able to deactivate any of them.
func (p *Provisioning) mayEdit(edits []userEdit) map[uuid.UUID]error {
	refusals := map[uuid.UUID]error{}
	if p.unattended() {
		return refusals
	}
	for _, e := range edits {
		if err := mayEdit(p.ch, e); err != nil {
			refusals[e.now.ID] = err
		}
	}
	return refusals
}

// write saves the edits. Only the directory can open an account that it makes by itself, and its own rename does not alter that.
func (p *Provisioning) write(ctx context.Context, edits []userEdit) error {
	var created, renamed []uuid.UUID
	for _, e := range edits {
		if e.isNew() {
			created = append(created, e.now.ID)
		} else if e.now.Email != e.was.Email && !e.relinks() {
			renamed = append(renamed, e.now.ID)
		}
	}
	var since []*time.Time
	if err := p.Tx.QueryRow(ctx, `
		SELECT ARRAY(SELECT provider_only_since FROM unnest($1::uuid[]) WITH ORDINALITY AS r (id, n) JOIN users USING (id) ORDER BY n)`,
		renamed).Scan(&since); err != nil {
		return err
	}
	// The index on emails is checked row by row, so two accounts could not otherwise swap theirs.
	if err := p.ch.Exec(ctx, `UPDATE users SET email = id::text WHERE id = ANY($1)`, renamed); err != nil {
		return err
	}
	if err := saveUsers(ctx, p.ch, edits...); err != nil || !p.unattended() {
		return err
	}
	if err := access.ConfirmByProvider(ctx, p.Tx, created...); err != nil {
		return err
	}
	return p.ch.Exec(ctx, `UPDATE users SET provider_only_since = r.since FROM unnest($1::uuid[], $2::timestamptz[]) r (id, since)
		WHERE users.id = r.id`, renamed, since)
}

// markExposed ends the credentials of those whom an unattended directory promotes above someone who could hold them.
func (p *Provisioning) markExposed(ctx context.Context, edits []userEdit, ids []uuid.UUID) error {
	if !p.unattended() {
		return nil
	}
	rows, _ := p.Tx.Query(ctx, `
		SELECT i.user_id, min(r.level) FROM account_influences i JOIN users other ON other.id = i.by_id
		JOIN custom_roles r ON (r.tenant_id, r.name) = (other.tenant_id, other.role) WHERE i.user_id = ANY($1) GROUP BY i.user_id`, ids)
	var id uuid.UUID
	var level policy.Level
	lowest := map[uuid.UUID]policy.Level{}
	_, err := pgx.ForEachRow(rows, []any{&id, &level}, func() error {
		lowest[id] = level
		return nil
	})
	for i := range edits {
		e := &edits[i]
		claimed := policy.ClaimedRole{From: LevelOf(p.Roles, e.was.Role), To: LevelOf(p.Roles, e.now.Role), Lowest: lowest[e.now.ID], EmailConfirmed: true}
		if _, e.endsCredentials = claimed.Judge(); e.endsCredentials {
			e.now.OIDCSubject = ""
		}
	}
	return err
}
