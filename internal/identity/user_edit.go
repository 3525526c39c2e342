package identity

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/txn"
	"simpan/policy"
)

// userEdit is a user as they were and as they are to be. For a new one, was has no id.
type userEdit struct {
	was, now     User
	passwordHash string // empty leaves the password alone
	// endsCredentials is for an account whose credentials someone may hold who is not cleared for its new role.
	endsCredentials bool
}

func creation(u User) userEdit { return userEdit{was: User{UserAccount: &UserAccount{}}, now: u} }

func (e userEdit) isNew() bool { return e.was.ID == uuid.Nil }

func (e userEdit) deactivates() bool { return e.was.Active && !e.now.Active }

func (e userEdit) setsCredentials() bool {
	return e.passwordHash != "" || e.now.Email != e.was.Email || e.now.OIDCSubject != e.was.OIDCSubject || e.relinks()
}

// altersAccess counts the staff number too, since an import changes the email of whoever has it.
func (e userEdit) altersAccess() bool {
	was, now := e.was, e.now
	return now.Role != was.Role || now.Active != was.Active || now.IsAdmin != was.IsAdmin || now.IsSystemAdmin != was.IsSystemAdmin ||
		now.OrganizationID != was.OrganizationID || now.ExternalID != was.ExternalID
}

// mayEdit decides on the edit itself. What the user gains by it is judged when the change finishes.
func mayEdit(ch *txn.Change, e userEdit) error {
	account := ch.Before[e.was.ID].Account
	d := ch.By.MayEditUser(account)
	switch {
	case e.isNew():
		d = ch.By.MayPlace(e.now.OrganizationID)
	case e.relinks():
		d = ch.By.MayRelink(account)
	case e.setsCredentials():
		d = ch.By.MaySetCredentials(account)
	case e.altersAccess():
		d = ch.By.MayControl(account)
	}
	if d.OK() && !e.isNew() && e.now.OrganizationID != e.was.OrganizationID {
		d = ch.By.MayTransfer(account, e.now.OrganizationID)
	}
	return fault.Refusal(d, "user")
}

// CreateUser adds a user.
func (s *Service) CreateUser(ctx context.Context, c *caller.Caller, in NewUser) (User, error) {
	hash, err := s.hashForManager(ctx, c, actionUserCreate, in.Password)
	if err != nil {
		return User{}, err
	}
	return txn.Returning(ctx, s.changes, c, actionUserCreate, in.Email, func(ctx context.Context, ch *txn.Change) (User, error) {
		roles, err := loadRoleNames(ctx, ch.Tx, ch.Tenant)
		if err != nil {
			return User{}, err
		}
		u := blankUser(roles[0])
		u.Type, u.OrganizationID = cmp.Or(in.Type, TypePerson), defaultUnit(ch)
		if u, err = u.patched(UserPatch{&in.Email, &in.FullName, in.UserFields}, roles); err != nil {
			return User{}, err
		}
		if err := ch.Watch(ctx, u.ID); err != nil {
			return User{}, err
		}
		edit := creation(u)
		edit.passwordHash = hash
		return editUser(ctx, ch, edit)
	})
}

// defaultUnit is where a new user goes if no unit is named: a unit's administrator means their own.
func defaultUnit(ch *txn.Change) uuid.UUID {
	if ch.By.MayPlace(uuid.Nil).OK() {
		return uuid.Nil
	}
	return ch.By.Unit
}

// UpdateUser changes a user. Deactivation ends their sign-ins, app passwords, application keys and locks.
func (s *Service) UpdateUser(ctx context.Context, c *caller.Caller, id uuid.UUID, in UserPatch) (User, error) {
	hash, err := s.hashForManager(ctx, c, actionUserUpdate, in.Password)
	if err != nil {
		return User{}, err
	}
	return txn.Returning(ctx, s.changes, c, actionUserUpdate, "", func(ctx context.Context, ch *txn.Change) (User, error) {
		account, err := ch.WatchUser(ctx, id)
		if err = cmp.Or(err, fault.Refusal(ch.By.MayEditUser(account), "user")); err != nil {
			return User{}, err
		}
		edit, err := patchUser(ctx, ch, id, in)
		if err != nil {
			return User{}, err
		}
		edit.passwordHash = hash
		return editUser(ctx, ch, edit)
	})
}

// hashForManager hashes a password before the transaction starts, and only for a caller who manages users at all.
func (s *Service) hashForManager(ctx context.Context, c *caller.Caller, action audit.Action, password *string) (string, error) {
	if err := s.changes.Permit(ctx, c, action, "user", c.MayManage(policy.UsersManage, true)); err != nil || password == nil {
		return "", err
	}
	return s.auth.HashPassword(ctx, c.Origin, "password", *password)
}

func patchUser(ctx context.Context, ch *txn.Change, id uuid.UUID, in UserPatch) (edit userEdit, err error) {
	roles, err := loadRoleNames(ctx, ch.Tx, ch.Tenant)
	if err != nil {
		return edit, err
	}
	if edit.was, err = userByID(ctx, ch.Tx, ch.Tenant, id); err != nil {
		return edit, err
	}
	edit.now, err = edit.was.patched(in, roles)
	return edit, err
}

func editUser(ctx context.Context, ch *txn.Change, e userEdit) (User, error) {
	if err := mayEdit(ch, e); err != nil {
		return User{}, err
	}
	if err := checkReferences(ctx, ch, e); err != nil {
		return User{}, err
	}
	if err := saveUsers(ctx, ch, e); err != nil {
		return User{}, err
	}
	ch.About(e.now.ID, e.now.Email)
	ch.Entry.Action = "" // saveUsers has made the record
	return userByID(ctx, ch.Tx, ch.Tenant, e.now.ID)
}

func checkReferences(ctx context.Context, ch *txn.Change, e userEdit) error {
	for _, ref := range []struct {
		field, table string
		was, now     uuid.UUID
	}{
		{"supervisor_id", "users", e.was.SupervisorID, e.now.SupervisorID},
		{"organization_id", "organizations", e.was.OrganizationID, e.now.OrganizationID},
		{"position_id", "positions", e.was.PositionID, e.now.PositionID},
		{"rank_id", "ranks", e.was.RankID, e.now.RankID},
	} {
		if ref.now != ref.was {
			if err := ch.CheckActive(ctx, ref.field, ref.table, ref.now); err != nil {
				return err
			}
		}
	}
	if e.now.SupervisorID == e.was.SupervisorID {
		return nil
	}
	return ch.CheckAcyclic(ctx, "supervisor_id", "users", e.now.ID, e.now.SupervisorID)
}
