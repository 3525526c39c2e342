package identity

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/db"
	"simpan/internal/identity/access"
	"simpan/internal/notify"
)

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
		access.QueueEnd(batch, id, access.Everything, ch.by.TokenID)
		tell.Kind, tell.Detail = notify.PasswordChanged, ""
		notices = append(notices, tell)
	}
	if e.now.OIDCSubject != e.was.OIDCSubject {
		if e.was.OIDCSubject != "" {
			access.QueueEnd(batch, id, access.Sessions, ch.by.TokenID) // they may be another person's
		}
		tell.Kind, tell.Detail = notify.SignOnChanged, ""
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
