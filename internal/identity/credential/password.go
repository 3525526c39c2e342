package credential

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/table"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/page"
	"simpan/policy"
)

const maxTokensPerUser = 200

// AppPassword is a password for one device or program.
type AppPassword struct {
	ID   uuid.UUID `json:"id"`
	Name string    `json:"name"`
	Sync bool      `json:"sync" doc:"It is a sync app's, and held to the setting sync.max_level"`
	KeyLimits
	CreatedAt  time.Time  `json:"created_at"`
	LastUsedAt *time.Time `json:"last_used_at,omitempty"`
	RevokedAt  *time.Time `json:"revoked_at,omitempty"`
	Wipe
	Token string `json:"token,omitempty" db:"-" doc:"Shown once, at creation"`
}

// NewAppPassword creates an app password.
type NewAppPassword struct {
	Name string `json:"name"`
	Sync bool   `json:"sync,omitempty" doc:"For a sync app. Its highest label is then at most, and by default, that of the setting sync.max_level."`
	KeyLimits
}

// PasswordFilter chooses among a user's app passwords.
type PasswordFilter struct {
	page.Request
	IncludeRevoked bool `query:"include_revoked" doc:"Also those revoked in the last year, and those whose wipe is not done"`
}

func appPasswords() table.Of[AppPassword] {
	const shared = `id, tenant_id, user_id, name, sync, read_only, admin, max_level, expires_at, created_at, last_used_at`
	return table.Of[AppPassword]{
		What: "app password",
		Query: `SELECT id, name, sync, ` + keyLimitColumns + `, created_at, last_used_at, revoked_at, ` + wipeColumns + ` FROM (
			SELECT ` + shared + `, revoked_at, wipe_requested_at, wipe_seen_at, wipe_done_at FROM revoked_tokens
			UNION ALL SELECT ` + shared + `, NULL, NULL, NULL, NULL FROM tokens) t WHERE tenant_id = $1`,
		ID: func(t AppPassword) uuid.UUID { return t.ID },
	}
}

// AppPasswords lists a user's app passwords.
func (s *Service) AppPasswords(ctx context.Context, c *caller.Caller, user uuid.UUID, in PasswordFilter) (page.Of[AppPassword], error) {
	owner, err := access.FactsOf(ctx, s.pool, c.Tenant.ID, user)
	if err == nil {
		err = s.changes.PermitRead(ctx, c, "user", c.MaySeeUser(owner.Account, policy.AccountSight))
	}
	if err != nil {
		return page.Of[AppPassword]{}, err
	}
	found, err := appPasswords().Page(ctx, s.pool, c.Tenant.ID, in.Request, `AND user_id = $4 AND ($5 OR revoked_at IS NULL)`, user, in.IncludeRevoked)
	for i, p := range found.Items {
		found.Items[i] = p.inForce(c.Tenant)
	}
	return found, err
}

// CreateAppPassword mints an app password for the caller, or for a service account.
func (s *Service) CreateAppPassword(ctx context.Context, c *caller.Caller, user uuid.UUID, in NewAppPassword) (AppPassword, error) {
	return txn.Returning(ctx, s.changes, c, ActionTokenCreate, in.Name, func(ctx context.Context, ch *txn.Change) (AppPassword, error) {
		return Mint(ctx, ch, user, in)
	})
}

// Mint is CreateAppPassword within a change.
func Mint(ctx context.Context, ch *txn.Change, user uuid.UUID, in NewAppPassword) (AppPassword, error) {
	if err := mintFor(ctx, ch, user); err != nil {
		return AppPassword{}, err
	}
	if in.Sync {
		if err := in.fitForSync(ch, ch.Before[user].Subject); err != nil {
			return AppPassword{}, err
		}
	}
	var f form.Form
	f.Name("name", &in.Name, &in.Name)
	level, err := in.check(ch)
	if err = cmp.Or(f.Err, err); err != nil {
		return AppPassword{}, err
	}
	id := db.NewID()
	secret, hash := access.NewSecret(access.AppPassword)
	added, err := ch.Tx.Exec(ctx, `
		INSERT INTO tokens (id, tenant_id, user_id, secret_hash, name, read_only, admin, max_level, expires_at, sync)
		SELECT $1, $2, $3, $4, $5, $6, $7, nullif($8::int2, 0), $9, $10 WHERE (SELECT count(*) FROM tokens WHERE user_id = $3) < $11`,
		id, ch.Tenant, user, hash, in.Name, in.ReadOnly, in.Admin, level, in.ExpiresAt, in.Sync, maxTokensPerUser)
	if err != nil {
		return AppPassword{}, err
	}
	if added.RowsAffected() == 0 {
		return AppPassword{}, fault.Newf(fault.Conflict, "an account has at most %d app passwords; revoke one first", maxTokensPerUser)
	}
	noteKey(&ch.Entry, id, in.Name)
	token, err := appPasswords().Get(ctx, ch.Tx, ch.Tenant, id)
	token.Token = secret
	return token, err
}

func noteKey(e *audit.Entry, id uuid.UUID, name string) {
	e.Details.SubjectID, e.Details.Note = id, name
}
