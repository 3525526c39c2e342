package identity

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

// KeyLimits is what an app password or application key is kept from. They are fixed when it is created.
type KeyLimits struct {
	ReadOnly          bool       `json:"read_only" required:"false"`
	Admin             bool       `json:"admin" required:"false" doc:"May also manage, approve and purge, as far as its user may"`
	MaxClassification string     `json:"max_classification,omitempty" doc:"The highest label that it sees"`
	ExpiresAt         *time.Time `json:"expires_at,omitempty"`
}

const keyLimitColumns = `read_only, admin,
	coalesce((SELECT name FROM classifications WHERE tenant_id = t.tenant_id AND level = t.max_level), ''), expires_at`

// check returns the level of the cap, zero for none, and records the limits.
func (l *KeyLimits) check(ch *txn.Change) (level policy.Level, err error) {
	if l.ExpiresAt != nil {
		if !l.ExpiresAt.After(time.Now()) {
			return 0, fault.InField("expires_at", "must be in the future")
		}
		// Clients write "never" as the end of the year 9999, which in another zone is past what JSON can carry.
		if last := time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC); l.ExpiresAt.After(last) {
			l.ExpiresAt = &last
		}
		ch.Entry.Changed("expires_at", "", l.ExpiresAt.UTC().Format(time.RFC3339))
	}
	txn.Note(&ch.Entry, "read_only", false, l.ReadOnly)
	txn.Note(&ch.Entry, "admin", false, l.Admin)
	if l.MaxClassification == "" {
		return 0, nil
	}
	if level, err = ch.By.Tenant.Labels.Parse("max_classification", l.MaxClassification); err == nil {
		txn.Note(&ch.Entry, "max_classification", "", ch.By.Tenant.Labels.Name(level))
	}
	return level, err
}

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
	if _, err := s.visibleUser(ctx, c, user, policy.AccountSight); err != nil {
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

// mintFor decides on making a key that acts as the user.
func mintFor(ctx context.Context, ch *txn.Change, user uuid.UUID) error {
	account, err := ch.WatchUser(ctx, user)
	if err = cmp.Or(err, fault.Refusal(ch.By.MayMint(account), "user")); err != nil {
		return err
	}
	if !account.Active {
		return fault.New(fault.Conflict, "that account is not active")
	}
	ch.Influenced = append(ch.Influenced, user)
	return nil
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
