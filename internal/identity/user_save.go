package identity

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/db"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/notify"
)

// saveUsers stores the edits with one statement, with all that follows from them, and records each.
func saveUsers(ctx context.Context, ch *txn.Change, edits ...userEdit) error {
	var batch pgx.Batch
	queueUsers(&batch, ch.Tenant, edits)
	var notices []notify.Notice
	ch.More = slices.Grow(ch.More, len(edits)+1) // one more for the change's own
	for _, e := range edits {
		ch.More = append(ch.More, e.record(audit.By(ch.By, actionUserUpdate, e.now.Email)))
		if e.isNew() || e.setsCredentials() {
			ch.Influenced = append(ch.Influenced, e.now.ID)
		}
		if !e.isNew() {
			notices = append(notices, queueConsequences(ch, &batch, e)...)
		}
	}
	notify.Queue(&batch, notices...)
	return ch.Tx.SendBatch(ctx, &batch).Close()
}

func (e userEdit) record(entry audit.Entry) audit.Entry {
	entry.Details.SubjectID = e.now.ID
	e.now.noteChanges(&entry, e.was)
	if e.passwordHash != "" {
		entry.Changed("password", "", "(set)")
	}
	if e.endsCredentials {
		entry.Changed("credentials", "", "(ended)")
	}
	switch {
	case e.isNew():
		entry.Action = actionUserCreate
	case e.deactivates():
		entry.Action = actionUserDeactivate
	}
	return entry
}

func queueConsequences(ch *txn.Change, batch *pgx.Batch, e userEdit) (notices []notify.Notice) {
	id := e.now.ID
	tell := notify.Notice{TenantID: ch.Tenant, UserID: id, ActorID: ch.By.UserID}
	if e.now.Email != e.was.Email {
		access.QueueEnd(batch, id, access.Links, uuid.Nil) // they went to the old address
		tell.Kind, tell.Detail = notify.EmailChanged, e.was.Email
		notices = append(notices, tell)
	}
	if e.passwordHash != "" {
		access.QueueEnd(batch, id, access.Everything, ch.By.TokenID)
		tell.Kind, tell.Detail = notify.PasswordChanged, ""
		notices = append(notices, tell)
	}
	if e.now.OIDCSubject != e.was.OIDCSubject {
		if e.was.OIDCSubject != "" {
			access.QueueEnd(batch, id, access.Sessions, ch.By.TokenID) // they may be another person's
		}
		tell.Kind, tell.Detail = notify.SignOnChanged, ""
		notices = append(notices, tell)
	}
	if e.relinks() {
		access.QueueEnd(batch, id, access.Links|access.Sessions, uuid.Nil)
		tell.Kind, tell.Detail = notify.SignOnChanged, ""
		notices = append(notices, tell)
	}
	if e.endsCredentials {
		access.QueueEnd(batch, id, access.Exposed(e.now.Directory == LDAP), uuid.Nil)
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
			u.SupervisorID, u.OrganizationID, u.PositionID, u.RankID, nullIfEmpty(e.passwordHash),
			u.Directory, u.DirectoryID, u.RoleFromDirectory, u.DisabledByDirectory, strings.Join(u.LoginNames, "\n"))
	}
	rows.Queue(batch, `
		INSERT INTO users AS u (id, tenant_id, email, full_name, type, role, active, is_admin, is_system_admin, storage_quota_bytes,
			department, phone, language, external_id, oidc_subject, supervisor_id, organization_id, position_id, rank_id, password_hash,
			directory, directory_id, role_from_directory, disabled_by_directory, login_names)
		SELECT unnest($1::uuid[]), unnest($2::uuid[]), unnest($3::text[]), unnest($4::text[]), unnest($5::text[]), unnest($6::text[]),
			unnest($7::bool[]), unnest($8::bool[]), unnest($9::bool[]), unnest($10::int8[]), unnest($11::text[]), unnest($12::text[]),
			unnest($13::text[]), unnest($14::text[]), unnest($15::text[]), unnest($16::uuid[]), unnest($17::uuid[]), unnest($18::uuid[]),
			unnest($19::uuid[]), unnest($20::text[]), unnest($21::text[]), unnest($22::text[]), unnest($23::bool[]), unnest($24::bool[]),
			string_to_array(unnest($25::text[]), E'\n')
		ON CONFLICT (id) DO UPDATE SET
			email = excluded.email, full_name = excluded.full_name, role = excluded.role, active = excluded.active,
			is_admin = excluded.is_admin, is_system_admin = excluded.is_system_admin, storage_quota_bytes = excluded.storage_quota_bytes,
			department = excluded.department, phone = excluded.phone, language = excluded.language,
			external_id = excluded.external_id, oidc_subject = excluded.oidc_subject, supervisor_id = excluded.supervisor_id,
			organization_id = excluded.organization_id, position_id = excluded.position_id, rank_id = excluded.rank_id,
			directory = excluded.directory, directory_id = excluded.directory_id, login_names = excluded.login_names,
			role_from_directory = excluded.role_from_directory, disabled_by_directory = excluded.disabled_by_directory,
			password_hash = CASE WHEN excluded.directory <> 'ldap' THEN coalesce(excluded.password_hash, u.password_hash) END`)
}

func nullIfEmpty(text string) any {
	if text == "" {
		return nil
	}
	return text
}
