package signon

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/rs/zerolog"

	"simpan/internal/audit"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/policy"
)

const actionUserUpdate audit.Action = "USER_UPDATE"

// Unlinked is the cause of refusing someone whom the provider knows, and who has no account that they can be given.
type Unlinked struct{ Subject string }

func (u Unlinked) Error() string { return "no account has the oidc_subject " + u.Subject }

// Account finds the person's account, links or makes it at their first sign-in, and gives it the claimed role and groups.
// entry says where the sign-in came from.
func (c Person) Account(ctx context.Context, tx pgx.Tx, entry audit.Entry) (uuid.UUID, error) {
	if err := access.LockTenant(ctx, tx, entry.TenantID); err != nil {
		return uuid.Nil, err
	}
	var subject string
	err := tx.QueryRow(ctx, `
		SELECT id, email, oidc_subject FROM users
		WHERE tenant_id = $1 AND type = 'person' AND (oidc_subject = $2 AND oidc_subject <> '' OR oidc_subject = '' AND lower(email) = $3)
		ORDER BY oidc_subject = '' LIMIT 1`, entry.TenantID, c.subject, c.email).Scan(&entry.UserID, &entry.Target, &subject)
	if errors.Is(err, pgx.ErrNoRows) {
		subject, entry.Target = c.subject, c.email
		entry.UserID, err = c.create(ctx, tx, entry)
	}
	if err != nil {
		return uuid.Nil, err
	}
	entry.Action, entry.Details.SubjectID, entry.Details.Note = actionUserUpdate, entry.UserID, "from the sign-on provider"
	entry.Changed("oidc_subject", subject, c.subject)
	var hadAnother bool
	if err := tx.QueryRow(ctx, `
		WITH seen AS (INSERT INTO sign_on_subjects (user_id, subject, tenant_id) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING)
		UPDATE users SET oidc_subject = $2 WHERE id = $1
		RETURNING EXISTS (SELECT FROM sign_on_subjects WHERE tenant_id = $3 AND subject = $2 AND user_id <> $1)`,
		entry.UserID, c.subject, entry.TenantID).Scan(&hadAnother); err != nil {
		return entry.UserID, err
	}
	for _, part := range []func(context.Context, pgx.Tx, *audit.Entry) error{c.applyRole, c.applyGroups} {
		if err := part(ctx, tx, &entry); err != nil {
			return entry.UserID, err
		}
	}
	if c.email == entry.Target && !hadAnother {
		if err := access.ConfirmByProvider(ctx, tx, entry.UserID); err != nil {
			return entry.UserID, err
		}
	}
	if len(entry.Details.Changes) == 0 {
		return entry.UserID, nil
	}
	return entry.UserID, audit.Write(ctx, tx, entry)
}

// create makes an account if the operator allows that here, and the person has never had one.
func (c Person) create(ctx context.Context, tx pgx.Tx, entry audit.Entry) (uuid.UUID, error) {
	var allowed bool
	if err := tx.QueryRow(ctx, `
		SELECT coalesce(domain = $2 OR is_default AND $2 = '', false)
			AND NOT EXISTS (SELECT FROM users WHERE tenant_id = t.id AND lower(email) = $3)
			AND NOT EXISTS (SELECT FROM sign_on_subjects WHERE tenant_id = t.id AND subject = $4)
		FROM tenants t WHERE id = $1`, entry.TenantID, c.newcomerAt, c.email, c.subject).Scan(&allowed); err != nil {
		return uuid.Nil, err
	}
	switch {
	case allowed:
		return identity.CreateAtSignOn(ctx, tx, entry, c.email, c.name, c.subject)
	case c.outage != nil && c.email == "":
		return uuid.Nil, c.outage
	}
	// The audit log keeps this text, so that an administrator can link the account.
	email := cmp.Or(c.claimedEmail, "none")
	if c.email == "" && c.claimedEmail != "" {
		email += ", which the provider has not verified"
	}
	return uuid.Nil, &fault.Error{Kind: fault.Unauthenticated, Cause: Unlinked{c.subject}, Message: fmt.Sprintf(
		"no account here is linked to this sign-on; ask an administrator to link the sign-on id %s (email: %s)", c.subject, email)}
}

// applyRole gives the highest of the claimed roles that the tenant has. With none, the role stays.
func (c Person) applyRole(ctx context.Context, tx pgx.Tx, entry *audit.Entry) error {
	var was, now string
	var inLDAP bool
	claimed := policy.ClaimedRole{EmailConfirmed: c.email == entry.Target}
	err := tx.QueryRow(ctx, `
		SELECT u.directory = 'ldap', held.name, held.level, named.name, named.level,
			named.above_author AND NOT EXISTS (SELECT FROM users WHERE tenant_id = u.tenant_id AND role = named.name),
			(SELECT coalesce(min(r.level), 0) FROM account_influences i JOIN users other ON other.id = i.by_id
				JOIN custom_roles r ON (r.tenant_id, r.name) = (other.tenant_id, other.role) WHERE i.user_id = u.id)
		FROM users u JOIN custom_roles held ON (held.tenant_id, held.name) = (u.tenant_id, u.role)
		JOIN custom_roles named ON named.id IN (
			SELECT closest.id FROM unnest($2::text[]) claim, LATERAL (
				SELECT id FROM custom_roles WHERE tenant_id = u.tenant_id AND fold_name(name) = fold_name(claim)
				ORDER BY name_likeness(name, claim) DESC, level LIMIT 1) closest)
		WHERE u.id = $1 ORDER BY named.level DESC, named.id LIMIT 1`, entry.UserID, c.roles).Scan(
		&inLDAP, &was, &claimed.From, &now, &claimed.To, &claimed.AwaitsOperator, &claimed.Lowest)
	give, endCredentials := claimed.Judge()
	if err == nil && !give && now != was {
		zerolog.Ctx(ctx).Warn().Stringer("user", entry.UserID).Str("role", now).Bool("email_confirmed", claimed.EmailConfirmed).
			Bool("awaits_operator", claimed.AwaitsOperator).Msg("a role that the sign-on provider names is withheld")
	}
	if errors.Is(err, pgx.ErrNoRows) || err == nil && (!give || now == was) {
		return nil
	}
	if err != nil {
		return err
	}
	entry.Changed("role", was, now)
	var batch pgx.Batch
	batch.Queue(`UPDATE users SET role = $2, role_from_directory = false, password_hash = CASE WHEN NOT $3 THEN password_hash END WHERE id = $1`,
		entry.UserID, now, endCredentials)
	if endCredentials {
		entry.Changed("credentials", "", "(ended)")
		access.QueueEnd(&batch, entry.UserID, access.Exposed(inLDAP), uuid.Nil)
	}
	return tx.SendBatch(ctx, &batch).Close()
}

// applyGroups joins the claimed groups, and leaves those that only an earlier claim had given.
func (c Person) applyGroups(ctx context.Context, tx pgx.Tx, entry *audit.Entry) error {
	if !c.knowsGroups {
		return nil
	}
	var left, joined string
	err := tx.QueryRow(ctx, `
		WITH claimed AS (
			SELECT DISTINCT id FROM (
				SELECT id, rank() OVER (PARTITION BY claim ORDER BY name_likeness(oidc_claim, claim) > 0 DESC) AS closeness
				FROM user_groups JOIN unnest($3::text[]) claim ON fold_name(oidc_claim) = fold_name(claim)
				WHERE tenant_id = $1 AND oidc_claim <> '') alike WHERE closeness = 1),
		gone AS (
			DELETE FROM group_users WHERE user_id = $2 AND from_oidc AND group_id NOT IN (TABLE claimed) RETURNING group_id),
		joined AS (
			INSERT INTO group_users (tenant_id, group_id, user_id, from_oidc) SELECT $1, id, $2, true FROM claimed
			ON CONFLICT DO NOTHING RETURNING group_id)
		SELECT (SELECT coalesce(string_agg(name, ', ' ORDER BY name), '') FROM user_groups WHERE id IN (TABLE gone)),
			(SELECT coalesce(string_agg(name, ', ' ORDER BY name), '') FROM user_groups WHERE id IN (TABLE joined))`,
		entry.TenantID, entry.UserID, c.groups).Scan(&left, &joined)
	entry.Changed("groups", left, joined)
	return err
}
