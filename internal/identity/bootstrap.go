package identity

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/catalogue"
	"simpan/internal/identity/internal/form"
	"simpan/internal/tenancy"
	"simpan/policy"
)

// Start brings the catalogue of permissions up to date. In an empty database it also creates the default
// tenant and its administrator, and reports that it did. Of nodes that start together, one does.
func (s *Service) Start(ctx context.Context, email, password string) (created bool, err error) {
	err = db.InTx(ctx, s.pool, func(ctx context.Context, tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `LOCK TABLE permissions IN SHARE ROW EXCLUSIVE MODE`); err != nil {
			return err
		}
		if err := storeCatalogue(ctx, tx); err != nil {
			return err
		}
		if err := tx.QueryRow(ctx, `SELECT NOT EXISTS (SELECT FROM tenants)`).Scan(&created); err != nil || !created {
			return err
		}
		if !utf8.ValidString(password) {
			return fault.New(fault.Invalid, "SIMPAN_ADMIN_PASSWORD is not UTF-8 text, so nobody could type it; save its file as UTF-8")
		}
		hash, err := s.passwords.Hash(ctx, "", password)
		if err != nil {
			return err
		}
		_, err = s.found(ctx, tx, founding{name: "Simpan", email: access.FoldEmail(email), passwordHash: hash, system: true})
		return err
	})
	if err != nil {
		return false, fmt.Errorf("prepare the accounts: %w", err)
	}
	return created, nil
}

func storeCatalogue(ctx context.Context, tx pgx.Tx) error {
	var rows db.Rows
	for _, d := range catalogue.All() {
		rows.Add(string(d.Name), d.Managing)
	}
	var batch pgx.Batch
	rows.Queue(&batch, `
		WITH changed AS (
			INSERT INTO permissions AS p (name, managing) SELECT * FROM unnest($1::text[], $2::bool[])
			ON CONFLICT (name) DO UPDATE SET managing = excluded.managing WHERE p.managing <> excluded.managing RETURNING name)
		UPDATE tenants SET epoch = epoch + 1 WHERE EXISTS (SELECT FROM changed)`)
	return tx.SendBatch(ctx, &batch).Close()
}

// founding is a new tenant and its first administrator.
type founding struct {
	name, domain        string
	email, passwordHash string
	system              bool
}

// found creates a tenant with the standard roles, and a chief to administer it.
func (s *Service) found(ctx context.Context, tx pgx.Tx, f founding) (tenant uuid.UUID, err error) {
	if tenant, err = tenancy.Create(ctx, tx, s.ring, f.name, f.domain); err != nil {
		return uuid.Nil, err
	}
	roles := roleNames{"staff", "officer", "director", "chief"}
	for i, name := range roles {
		if err := createStandardRole(ctx, tx, tenant, name, policy.Level(i+1)); err != nil {
			return uuid.Nil, err
		}
	}
	edit := creation(blankUser(roles[len(roles)-1]))
	edit.now.Email, edit.now.FullName, edit.passwordHash = f.email, "Administrator", f.passwordHash
	edit.now.IsAdmin, edit.now.IsSystemAdmin = true, f.system
	var batch pgx.Batch
	queueUsers(&batch, tenant, []userEdit{edit})
	audit.Queue(&batch, edit.record(byOperator(tenant, actionUserCreate, f.email, "the tenant's first administrator")))
	return tenant, tx.SendBatch(ctx, &batch).Close()
}

// CreateAtSignOn adds, with the lowest role, a person whom the single sign-on provider vouches for. Nobody here has
// made or controlled the account. tx must have locked the tenant, and signIn says where the request came from.
func CreateAtSignOn(ctx context.Context, tx pgx.Tx, signIn audit.Entry, email, name, subject string) (uuid.UUID, error) {
	roles, err := loadRoleNames(ctx, tx, signIn.TenantID)
	if err != nil {
		return uuid.Nil, err
	}
	name = access.Clip(cmp.Or(strings.Join(strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " "), email), form.MaxName)
	u, err := blankUser(roles[0]).patched(UserPatch{&email, &name, UserFields{OIDCSubject: &subject}}, roles)
	if err != nil {
		return uuid.Nil, fault.Newf(fault.Unauthenticated, "no account can be made from what the sign-on provider says: %v", err)
	}
	signIn.UserID, signIn.Target, signIn.Details.Note = u.ID, u.Email, "at the first single sign-on"
	var batch pgx.Batch
	queueUsers(&batch, signIn.TenantID, []userEdit{creation(u)})
	audit.Queue(&batch, creation(u).record(signIn))
	return u.ID, tx.SendBatch(ctx, &batch).Close()
}

func createStandardRole(ctx context.Context, tx pgx.Tx, tenant uuid.UUID, name string, level policy.Level) error {
	id := db.NewID()
	if _, err := tx.Exec(ctx, `INSERT INTO custom_roles (id, tenant_id, name, level) VALUES ($1, $2, $3, $4)`, id, tenant, name, level); err != nil {
		return err
	}
	return roleGrants().replace(ctx, tx, tenant, id, standardGrants(level))
}

// byOperator starts the entry for something that none of the tenant's users did.
func byOperator(tenant uuid.UUID, action audit.Action, target, note string) audit.Entry {
	return audit.Entry{TenantID: tenant, Action: action, Outcome: audit.Success, Target: target, Details: audit.Details{Note: note}}
}
