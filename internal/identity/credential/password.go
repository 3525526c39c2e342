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
	KeyLimits
	CreatedAt  time.Time  `json:"created_at"`
	LastUsedAt *time.Time `json:"last_used_at,omitempty"`
	Token      string     `json:"token,omitempty" db:"-" doc:"Shown once, at creation"`
}

// NewAppPassword creates an app password.
type NewAppPassword struct {
	Name string `json:"name"`
	KeyLimits
}

func appPasswords() table.Of[AppPassword] {
	return table.Of[AppPassword]{
		What:  "app password",
		Query: `SELECT id, name, ` + keyLimitColumns + `, created_at, last_used_at FROM tokens t WHERE tenant_id = $1`,
		ID:    func(t AppPassword) uuid.UUID { return t.ID },
	}
}

// AppPasswords lists a user's app passwords.
func (s *Service) AppPasswords(ctx context.Context, c *caller.Caller, user uuid.UUID, r page.Request) (page.Of[AppPassword], error) {
	owner, err := access.FactsOf(ctx, s.pool, c.Tenant.ID, user)
	if err == nil {
		err = s.changes.PermitRead(ctx, c, "user", c.MaySeeUser(owner.Account, policy.AccountSight))
	}
	if err != nil {
		return page.Of[AppPassword]{}, err
	}
	return appPasswords().Page(ctx, s.pool, c.Tenant.ID, r, `AND user_id = $4`, user)
}

// CreateAppPassword mints an app password for the caller, or for a service account.
func (s *Service) CreateAppPassword(ctx context.Context, c *caller.Caller, user uuid.UUID, in NewAppPassword) (AppPassword, error) {
	return txn.Returning(ctx, s.changes, c, actionTokenCreate, in.Name, func(ctx context.Context, ch *txn.Change) (AppPassword, error) {
		if err := mintFor(ctx, ch, user); err != nil {
			return AppPassword{}, err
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
			INSERT INTO tokens (id, tenant_id, user_id, secret_hash, name, read_only, admin, max_level, expires_at)
			SELECT $1, $2, $3, $4, $5, $6, $7, nullif($8::int2, 0), $9 WHERE (SELECT count(*) FROM tokens WHERE user_id = $3) < $10`,
			id, ch.Tenant, user, hash, in.Name, in.ReadOnly, in.Admin, level, in.ExpiresAt, maxTokensPerUser)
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
	})
}

func noteKey(e *audit.Entry, id uuid.UUID, name string) {
	e.Details.SubjectID, e.Details.Note = id, name
}

// RevokeAppPassword ends one of a user's app passwords.
func (s *Service) RevokeAppPassword(ctx context.Context, c *caller.Caller, user, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionTokenRevoke, "", func(ctx context.Context, ch *txn.Change) error {
		account, err := ch.WatchUser(ctx, user)
		if err = cmp.Or(err, fault.Refusal(ch.By.MayRevoke(account), "user")); err != nil {
			return err
		}
		var name string
		err = ch.Tx.QueryRow(ctx, `DELETE FROM tokens WHERE id = $1 AND user_id = $2 RETURNING name`, id, user).Scan(&name)
		noteKey(&ch.Entry, id, name)
		return appPasswords().Absent(err)
	})
}
