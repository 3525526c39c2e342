package credential

import (
	"cmp"
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/google/uuid"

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

const (
	defaultRateLimit = 600
	maxRateLimit     = 10_000_000
)

// App is a registered application. It acts as its owner, within the limits of its key.
type App struct {
	ID                 uuid.UUID  `json:"id"`
	Name               string     `json:"name"`
	Description        string     `json:"description"`
	OwnerID            uuid.UUID  `json:"owner_id"`
	CallbackURL        string     `json:"callback_url"`
	CallbackGoneAt     *time.Time `json:"callback_gone_at,omitempty" doc:"When the receiver answered 410. Nothing is sent until callback_url is set again, or the deliveries are retried."`
	RateLimitPerMinute int32      `json:"rate_limit_per_minute"`
	KeyLimits
	CreatedAt  time.Time  `json:"created_at"`
	LastUsedAt *time.Time `json:"last_used_at,omitempty"`
	RevokedAt  *time.Time `json:"revoked_at,omitempty"`
	Key        string     `json:"key,omitempty" db:"-" doc:"Shown once, when it is made"`
}

// AppFields is what is set on an application. What is left out stays as it is.
type AppFields struct {
	Description        *string `json:"description,omitempty"`
	CallbackURL        *string `json:"callback_url,omitempty"`
	RateLimitPerMinute *int32  `json:"rate_limit_per_minute,omitempty" minimum:"0" doc:"600 by default; 0 for no limit"`
}

// NewApp registers an application.
type NewApp struct {
	Name    string    `json:"name"`
	OwnerID uuid.UUID `json:"owner_id,omitzero" required:"false" doc:"A service account; the caller by default"`
	AppFields
	KeyLimits
}

// AppPatch changes an application.
type AppPatch struct {
	Name *string `json:"name,omitempty"`
	AppFields
}

func apps() table.Of[App] {
	return table.Of[App]{
		What: "application",
		Query: `SELECT id, name, description, owner_id, callback_url, callback_gone_at, rate_limit_per_minute, ` + keyLimitColumns + `,
			created_at, last_used_at, revoked_at FROM apps t WHERE tenant_id = $1`,
		ID: func(a App) uuid.UUID { return a.ID },
	}
}

// Apps lists the applications that the caller manages.
func (s *Service) Apps(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[App], error) {
	if err := s.changes.PermitRead(ctx, c, "application", c.MaySeeApp(c.UserID)); err != nil {
		return page.Of[App]{}, err
	}
	return apps().Page(ctx, s.pool, c.Tenant.ID, r, `AND ($4 OR owner_id = $5)`, c.MaySeeApp(uuid.Nil).OK(), c.UserID)
}

// App returns one application.
func (s *Service) App(ctx context.Context, c *caller.Caller, id uuid.UUID) (App, error) {
	app, err := apps().Get(ctx, s.pool, c.Tenant.ID, id)
	if err == nil {
		err = s.changes.PermitRead(ctx, c, "application", c.MaySeeApp(app.OwnerID))
	}
	if err != nil {
		return App{}, err
	}
	return app, nil
}

// CreateApp registers an application and returns its key.
func (s *Service) CreateApp(ctx context.Context, c *caller.Caller, in NewApp) (App, error) {
	return txn.Returning(ctx, s.changes, c, actionAppCreate, in.Name, func(ctx context.Context, ch *txn.Change) (App, error) {
		blank := App{ID: db.NewID(), OwnerID: cmp.Or(in.OwnerID, c.UserID), RateLimitPerMinute: defaultRateLimit}
		if err := fault.Refusal(ch.By.MayManage(policy.AppsManage, blank.OwnerID == c.UserID), "application"); err != nil {
			return App{}, err
		}
		if err := mintFor(ctx, ch, blank.OwnerID); err != nil {
			return App{}, err
		}
		txn.Note(&ch.Entry, "owner", "", ch.Before[blank.OwnerID].Email)
		app, formErr := patchApp(ch, blank, AppPatch{&in.Name, in.AppFields})
		level, err := in.check(ch)
		if err = cmp.Or(formErr, err); err != nil {
			return App{}, err
		}
		key, hash := access.NewSecret(access.AppKey)
		if err := ch.Exec(ctx, `
			INSERT INTO apps (id, tenant_id, owner_id, secret_hash, name, description, callback_url, rate_limit_per_minute,
				read_only, admin, max_level, expires_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, nullif($11::int2, 0), $12)`,
			app.ID, ch.Tenant, app.OwnerID, hash, app.Name, app.Description, app.CallbackURL, app.RateLimitPerMinute,
			in.ReadOnly, in.Admin, level, in.ExpiresAt); err != nil {
			return App{}, err
		}
		app, err = apps().Get(ctx, ch.Tx, ch.Tenant, app.ID)
		app.Key = key
		return app, err
	})
}

// UpdateApp changes an application.
func (s *Service) UpdateApp(ctx context.Context, c *caller.Caller, id uuid.UUID, in AppPatch) (App, error) {
	return txn.Returning(ctx, s.changes, c, actionAppUpdate, "", func(ctx context.Context, ch *txn.Change) (App, error) {
		was, err := openApp(ctx, ch, id)
		// Callbacks tell what the owner sees, so choosing where they go is like making a key.
		if err == nil && in.CallbackURL != nil && *in.CallbackURL != was.CallbackURL && *in.CallbackURL != "" {
			err = mintFor(ctx, ch, was.OwnerID)
		}
		if err != nil {
			return was, err
		}
		app, err := patchApp(ch, was, in)
		if err != nil {
			return app, err
		}
		resumes := in.CallbackURL != nil
		if resumes && app.CallbackGoneAt != nil {
			app.CallbackGoneAt = nil
			ch.Entry.Changed("webhooks", "stopped", "resumed")
		}
		return app, ch.Exec(ctx, `UPDATE apps SET name = $2, description = $3, callback_url = $4, rate_limit_per_minute = $5,
				callback_gone_at = CASE WHEN NOT $6 THEN callback_gone_at END, callback_paused_until = CASE WHEN NOT $6 THEN callback_paused_until END
			WHERE id = $1`, id, app.Name, app.Description, app.CallbackURL, app.RateLimitPerMinute, resumes)
	})
}

// ReplaceAppKey gives an application a new key, and ends its old one.
func (s *Service) ReplaceAppKey(ctx context.Context, c *caller.Caller, id uuid.UUID) (App, error) {
	return txn.Returning(ctx, s.changes, c, actionAppUpdate, "", func(ctx context.Context, ch *txn.Change) (App, error) {
		app, err := openApp(ctx, ch, id)
		if err == nil {
			err = mintFor(ctx, ch, app.OwnerID)
		}
		if err != nil {
			return app, err
		}
		if app.RevokedAt != nil {
			return app, fault.New(fault.Conflict, "the application is revoked; register it again")
		}
		var hash []byte
		app.Key, hash = access.NewSecret(access.AppKey)
		ch.About(id, app.Name)
		ch.Entry.Changed("key", "", "(replaced)")
		return app, ch.Exec(ctx, `UPDATE apps SET secret_hash = $2, former_secret_hash = secret_hash, key_replaced_at = now() WHERE id = $1`, id, hash)
	})
}

// RevokeApp ends an application's key for good.
func (s *Service) RevokeApp(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.changes.Run(ctx, c, actionAppRevoke, "", func(ctx context.Context, ch *txn.Change) error {
		if _, err := openApp(ctx, ch, id); err != nil {
			return err
		}
		return ch.Exec(ctx, `UPDATE apps SET revoked_at = now() WHERE id = $1 AND revoked_at IS NULL`, id)
	})
}

func openApp(ctx context.Context, ch *txn.Change, id uuid.UUID) (App, error) {
	app, err := apps().Get(ctx, ch.Tx, ch.Tenant, id)
	ch.About(id, app.Name)
	return app, cmp.Or(err, fault.Refusal(ch.By.MayManageApp(app.OwnerID), "application"))
}

func patchApp(ch *txn.Change, was App, in AppPatch) (App, error) {
	app := was
	var f form.Form
	f.Name("name", &app.Name, in.Name)
	f.Text("description", &app.Description, in.Description, form.MaxDescription)
	f.Text("callback_url", &app.CallbackURL, in.CallbackURL, form.MaxDescription)
	form.Take(&app.RateLimitPerMinute, in.RateLimitPerMinute)
	f.Between("rate_limit_per_minute", int64(app.RateLimitPerMinute), 0, maxRateLimit)
	u, err := url.Parse(app.CallbackURL)
	if app.CallbackURL != "" && (err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" || u.User != nil) {
		f.Complain("callback_url", "must be an https:// or http:// URL without a user name or password")
	}
	if f.Err != nil {
		return app, f.Err
	}
	ch.About(app.ID, app.Name)
	txn.Note(&ch.Entry, "name", was.Name, app.Name)
	txn.Note(&ch.Entry, "description", was.Description, app.Description)
	txn.Note(&ch.Entry, "callback_url", withoutQuery(was.CallbackURL), withoutQuery(app.CallbackURL))
	txn.Note(&ch.Entry, "rate_limit_per_minute", was.RateLimitPerMinute, app.RateLimitPerMinute)
	return app, nil
}

// withoutQuery keeps a secret in a URL's query out of the audit log.
func withoutQuery(address string) string {
	address, _, _ = strings.Cut(address, "?")
	return address
}
