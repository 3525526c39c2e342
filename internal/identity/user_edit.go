package identity

import (
	"cmp"
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/notify"
	"simpan/policy"
)

// userEdit is a user as they were and as they are to be. For a new one, was has no id.
type userEdit struct {
	was, now     User
	passwordHash string // empty leaves the password alone
}

func creation(u User) userEdit { return userEdit{was: User{UserAccount: &UserAccount{}}, now: u} }

func (e userEdit) isNew() bool { return e.was.ID == uuid.Nil }

func (e userEdit) deactivates() bool { return e.was.Active && !e.now.Active }

func (e userEdit) setsCredentials() bool {
	return e.passwordHash != "" || e.now.Email != e.was.Email || e.now.OIDCSubject != e.was.OIDCSubject
}

// altersAccess counts the staff number too, since an import changes the email of whoever has it.
func (e userEdit) altersAccess() bool {
	was, now := e.was, e.now
	return now.Role != was.Role || now.Active != was.Active || now.IsAdmin != was.IsAdmin || now.IsSystemAdmin != was.IsSystemAdmin ||
		now.OrganizationID != was.OrganizationID || now.ExternalID != was.ExternalID
}

// mayEdit decides on the edit itself. What the user gains by it is judged when the change finishes.
func (ch *change) mayEdit(e userEdit) error {
	account := ch.before[e.was.ID].Account
	d := ch.by.MayEditUser(account)
	switch {
	case e.isNew():
		d = ch.by.MayPlace(e.now.OrganizationID)
	case e.setsCredentials():
		d = ch.by.MaySetCredentials(account)
	case e.altersAccess():
		d = ch.by.MayControl(account)
	}
	if d.OK() && e.now.OrganizationID != e.was.OrganizationID {
		d = ch.by.MayPlace(e.now.OrganizationID)
	}
	return fault.Refusal(d, "user")
}

// CreateUser adds a user.
func (s *Service) CreateUser(ctx context.Context, c *caller.Caller, in NewUser) (User, error) {
	hash, err := s.hashForManager(ctx, c, actionUserCreate, in.Password)
	if err != nil {
		return User{}, err
	}
	return changing(ctx, s, c, actionUserCreate, in.Email, func(ctx context.Context, ch *change) (User, error) {
		roles, err := loadRoleNames(ctx, ch.tx, ch.tenant)
		if err != nil {
			return User{}, err
		}
		u := blankUser(roles[0])
		u.Type = cmp.Or(in.Type, TypePerson)
		if !in.OrganizationID.Given && !ch.by.MayPlace(uuid.Nil).OK() {
			u.OrganizationID = ch.by.Unit // a unit's administrator means their own unit
		}
		if u, err = u.patched(UserPatch{&in.Email, &in.FullName, in.UserFields}, roles); err != nil {
			return User{}, err
		}
		if err := ch.watch(ctx, u.ID); err != nil {
			return User{}, err
		}
		edit := creation(u)
		edit.passwordHash = hash
		return ch.editUser(ctx, edit)
	})
}

// UpdateUser changes a user. Deactivation ends their sign-ins, app passwords, application keys and locks.
func (s *Service) UpdateUser(ctx context.Context, c *caller.Caller, id uuid.UUID, in UserPatch) (User, error) {
	hash, err := s.hashForManager(ctx, c, actionUserUpdate, in.Password)
	if err != nil {
		return User{}, err
	}
	return changing(ctx, s, c, actionUserUpdate, "", func(ctx context.Context, ch *change) (User, error) {
		account, err := ch.watchUser(ctx, id)
		if err = cmp.Or(err, fault.Refusal(ch.by.MayEditUser(account), "user")); err != nil {
			return User{}, err
		}
		edit, err := ch.patchUser(ctx, id, in)
		if err != nil {
			return User{}, err
		}
		edit.passwordHash = hash
		return ch.editUser(ctx, edit)
	})
}

// hashForManager hashes a password before the transaction starts, and only for a caller who manages users at all.
func (s *Service) hashForManager(ctx context.Context, c *caller.Caller, action audit.Action, password *string) (string, error) {
	if err := s.permit(ctx, c, action, "user", c.MayManage(policy.UsersManage, true)); err != nil || password == nil {
		return "", err
	}
	return s.auth.HashPassword(ctx, c.Origin, "password", *password)
}

func (ch *change) patchUser(ctx context.Context, id uuid.UUID, in UserPatch) (edit userEdit, err error) {
	roles, err := loadRoleNames(ctx, ch.tx, ch.tenant)
	if err != nil {
		return edit, err
	}
	if edit.was, err = userByID(ctx, ch.tx, ch.tenant, id); err != nil {
		return edit, err
	}
	edit.now, err = edit.was.patched(in, roles)
	return edit, err
}

func (ch *change) editUser(ctx context.Context, e userEdit) (User, error) {
	if err := ch.mayEdit(e); err != nil {
		return User{}, err
	}
	if err := ch.checkReferences(ctx, e); err != nil {
		return User{}, err
	}
	if err := ch.saveUsers(ctx, e); err != nil {
		return User{}, err
	}
	ch.about(e.now.ID, e.now.Email)
	ch.entry.Action = "" // saveUsers has made the record
	return userByID(ctx, ch.tx, ch.tenant, e.now.ID)
}

func (ch *change) checkReferences(ctx context.Context, e userEdit) error {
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
			if err := ch.checkActive(ctx, ref.field, ref.table, ref.now); err != nil {
				return err
			}
		}
	}
	if e.now.SupervisorID == e.was.SupervisorID {
		return nil
	}
	var cycle bool
	err := ch.tx.QueryRow(ctx, `
		WITH RECURSIVE above (id) AS (SELECT $1::uuid UNION SELECT supervisor_id FROM users JOIN above USING (id))
		SELECT EXISTS (SELECT FROM above WHERE id = $2)`, e.now.SupervisorID, e.now.ID).Scan(&cycle)
	if cycle {
		return fault.InField("supervisor_id", "that would make a cycle: the supervisor reports to this user")
	}
	return err
}

// checkActive refuses a reference to something that is absent or deactivated. uuid.Nil refers to nothing.
func (ch *change) checkActive(ctx context.Context, field, table string, id uuid.UUID) error {
	var usable bool
	err := ch.tx.QueryRow(ctx, `SELECT $2::uuid IS NULL OR EXISTS (SELECT FROM `+table+` WHERE tenant_id = $1 AND id = $2 AND active)`,
		ch.tenant, id).Scan(&usable)
	if err == nil && !usable {
		return fault.InField(field, "%s is not one of the active %s", id, table)
	}
	return err
}

// saveUsers stores the edits with one statement, with all that follows from them, and records each.
func (ch *change) saveUsers(ctx context.Context, edits ...userEdit) error {
	var batch pgx.Batch
	queueUsers(&batch, ch.tenant, edits)
	var notices []notify.Notice
	for _, e := range edits {
		ch.more = append(ch.more, e.record(audit.By(ch.by, actionUserUpdate, e.now.Email)))
		if e.isNew() || e.setsCredentials() {
			ch.influenced = append(ch.influenced, e.now.ID)
		}
		if !e.isNew() {
			notices = append(notices, ch.queueConsequences(&batch, e)...)
		}
	}
	notify.Queue(&batch, notices...)
	return ch.tx.SendBatch(ctx, &batch).Close()
}

func (e userEdit) record(entry audit.Entry) audit.Entry {
	entry.Details.SubjectID = e.now.ID
	e.now.noteChanges(&entry, e.was)
	if e.passwordHash != "" {
		entry.Changed("password", "", "(set)")
	}
	switch {
	case e.isNew():
		entry.Action = actionUserCreate
	case e.deactivates():
		entry.Action = actionUserDeactivate
	}
	return entry
}

func (ch *change) queueConsequences(batch *pgx.Batch, e userEdit) (notices []notify.Notice) {
	id := e.now.ID
	tell := notify.Notice{TenantID: ch.tenant, UserID: id, ActorID: ch.by.UserID}
	if e.now.Email != e.was.Email {
		access.QueueEnd(batch, id, access.Links, uuid.Nil) // they went to the old address
		tell.Kind, tell.Detail = notify.EmailChanged, e.was.Email
		notices = append(notices, tell)
	}
	if e.passwordHash != "" {
		access.QueueEnd(batch, id, access.Links|access.Sessions|access.AppPasswords, ch.by.TokenID)
		tell.Kind, tell.Detail = notify.PasswordChanged, ""
		notices = append(notices, tell)
	}
	if e.deactivates() {
		access.QueueEnd(batch, id, access.Links|access.Sessions|access.AppPasswords|access.AppKeys, uuid.Nil)
		batch.Queue(`DELETE FROM locks WHERE user_id = $1`, id)
	}
	return notices
}

func queueUsers(batch *pgx.Batch, tenant uuid.UUID, edits []userEdit) {
	var rows db.Rows
	for _, e := range edits {
		u := e.now
		rows.Add(u.ID, tenant, u.Email, u.FullName, u.Type, u.Role, u.Active, u.IsAdmin, u.IsSystemAdmin, u.StorageQuotaBytes,
			u.Department, u.Phone, u.Language, u.ExternalID, u.OIDCSubject,
			u.SupervisorID, u.OrganizationID, u.PositionID, u.RankID, nullIfEmpty(e.passwordHash))
	}
	rows.Queue(batch, `
		INSERT INTO users AS u (id, tenant_id, email, full_name, type, role, active, is_admin, is_system_admin, storage_quota_bytes,
			department, phone, language, external_id, oidc_subject, supervisor_id, organization_id, position_id, rank_id, password_hash)
		SELECT * FROM unnest($1::uuid[], $2::uuid[], $3::text[], $4::text[], $5::text[], $6::text[], $7::bool[], $8::bool[], $9::bool[],
			$10::int8[], $11::text[], $12::text[], $13::text[], $14::text[], $15::text[],
			$16::uuid[], $17::uuid[], $18::uuid[], $19::uuid[], $20::text[])
		ON CONFLICT (id) DO UPDATE SET
			email = excluded.email, full_name = excluded.full_name, role = excluded.role, active = excluded.active,
			is_admin = excluded.is_admin, is_system_admin = excluded.is_system_admin, storage_quota_bytes = excluded.storage_quota_bytes,
			department = excluded.department, phone = excluded.phone, language = excluded.language,
			external_id = excluded.external_id, oidc_subject = excluded.oidc_subject, supervisor_id = excluded.supervisor_id,
			organization_id = excluded.organization_id, position_id = excluded.position_id, rank_id = excluded.rank_id,
			password_hash = coalesce(excluded.password_hash, u.password_hash)`)
}

func nullIfEmpty(text string) any {
	if text == "" {
		return nil
	}
	return text
}
