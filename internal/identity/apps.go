package identity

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
	"simpan/internal/page"
	"simpan/policy"
)

const (
	defaultRateLimit = 600
	maxRateLimit     = 10_000_000
)

// App is a registered application. It acts as its owner, within the limits of its key.
type App struct {
	ID                 uuid.UUID `json:"id"`
	Name               string    `json:"name"`
	Description        string    `json:"description"`
	OwnerID            uuid.UUID `json:"owner_id"`
	CallbackURL        string    `json:"callback_url"`
	RateLimitPerMinute int32     `json:"rate_limit_per_minute"`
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

func apps() table[App] {
	return table[App]{
		what: "application",
		query: `SELECT id, name, description, owner_id, callback_url, rate_limit_per_minute, ` + keyLimitColumns + `,
			created_at, last_used_at, revoked_at FROM apps t WHERE tenant_id = $1`,
		id: func(a App) uuid.UUID { return a.ID },
	}
}

// Apps lists the applications that the caller manages.
func (s *Service) Apps(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[App], error) {
	if err := s.permit(ctx, c, actionDirectoryRead, "application", c.MaySeeApp(c.UserID)); err != nil {
		return page.Of[App]{}, err
	}
	return apps().page(ctx, s.pool, c.Tenant.ID, r, `AND ($4 OR owner_id = $5)`, c.MaySeeApp(uuid.Nil).OK(), c.UserID)
}

// App returns one application.
func (s *Service) App(ctx context.Context, c *caller.Caller, id uuid.UUID) (App, error) {
	app, err := apps().get(ctx, s.pool, c.Tenant.ID, id)
	if err == nil {
		err = s.permit(ctx, c, actionDirectoryRead, "application", c.MaySeeApp(app.OwnerID))
	}
	if err != nil {
		return App{}, err
	}
	return app, nil
}

// CreateApp registers an application and returns its key.
func (s *Service) CreateApp(ctx context.Context, c *caller.Caller, in NewApp) (App, error) {
	return changing(ctx, s, c, actionAppCreate, in.Name, func(ctx context.Context, ch *change) (App, error) {
		blank := App{ID: db.NewID(), OwnerID: cmp.Or(in.OwnerID, c.UserID), RateLimitPerMinute: defaultRateLimit}
		if err := fault.Refusal(ch.by.MayManage(policy.AppsManage, blank.OwnerID == c.UserID), "application"); err != nil {
			return App{}, err
		}
		if err := ch.mintFor(ctx, blank.OwnerID); err != nil {
			return App{}, err
		}
		note(&ch.entry, "owner", "", ch.before[blank.OwnerID].Email)
		app, formErr := ch.patchApp(blank, AppPatch{&in.Name, in.AppFields})
		level, err := in.check(ch)
		if err = cmp.Or(formErr, err); err != nil {
			return App{}, err
		}
		key, hash := access.NewSecret(access.AppKey)
		if err := ch.exec(ctx, `
			INSERT INTO apps (id, tenant_id, owner_id, secret_hash, name, description, callback_url, rate_limit_per_minute,
				read_only, admin, max_level, expires_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, nullif($11::int2, 0), $12)`,
			app.ID, ch.tenant, app.OwnerID, hash, app.Name, app.Description, app.CallbackURL, app.RateLimitPerMinute,
			in.ReadOnly, in.Admin, level, in.ExpiresAt); err != nil {
			return App{}, err
		}
		app, err = apps().get(ctx, ch.tx, ch.tenant, app.ID)
		app.Key = key
		return app, err
	})
}

// UpdateApp changes an application.
func (s *Service) UpdateApp(ctx context.Context, c *caller.Caller, id uuid.UUID, in AppPatch) (App, error) {
	return changing(ctx, s, c, actionAppUpdate, "", func(ctx context.Context, ch *change) (App, error) {
		was, err := ch.openApp(ctx, id)
		// Callbacks tell what the owner sees, so choosing where they go is like making a key.
		if err == nil && in.CallbackURL != nil && *in.CallbackURL != was.CallbackURL && *in.CallbackURL != "" {
			err = ch.mintFor(ctx, was.OwnerID)
		}
		if err != nil {
			return was, err
		}
		app, err := ch.patchApp(was, in)
		if err != nil {
			return app, err
		}
		return app, ch.exec(ctx, `UPDATE apps SET name = $2, description = $3, callback_url = $4, rate_limit_per_minute = $5 WHERE id = $1`,
			id, app.Name, app.Description, app.CallbackURL, app.RateLimitPerMinute)
	})
}

// ReplaceAppKey gives an application a new key, and ends its old one.
func (s *Service) ReplaceAppKey(ctx context.Context, c *caller.Caller, id uuid.UUID) (App, error) {
	return changing(ctx, s, c, actionAppUpdate, "", func(ctx context.Context, ch *change) (App, error) {
		app, err := ch.openApp(ctx, id)
		if err == nil {
			err = ch.mintFor(ctx, app.OwnerID)
		}
		if err != nil {
			return app, err
		}
		if app.RevokedAt != nil {
			return app, fault.New(fault.Conflict, "the application is revoked; register it again")
		}
		var hash []byte
		app.Key, hash = access.NewSecret(access.AppKey)
		ch.about(id, app.Name)
		ch.entry.Changed("key", "", "(replaced)")
		return app, ch.exec(ctx, `UPDATE apps SET secret_hash = $2 WHERE id = $1`, id, hash)
	})
}

// RevokeApp ends an application's key for good.
func (s *Service) RevokeApp(ctx context.Context, c *caller.Caller, id uuid.UUID) error {
	return s.change(ctx, c, actionAppRevoke, "", func(ctx context.Context, ch *change) error {
		if _, err := ch.openApp(ctx, id); err != nil {
			return err
		}
		return ch.exec(ctx, `UPDATE apps SET revoked_at = now() WHERE id = $1 AND revoked_at IS NULL`, id)
	})
}

func (ch *change) openApp(ctx context.Context, id uuid.UUID) (App, error) {
	app, err := apps().get(ctx, ch.tx, ch.tenant, id)
	ch.about(id, app.Name)
	return app, cmp.Or(err, fault.Refusal(ch.by.MayManageApp(app.OwnerID), "application"))
}

func (ch *change) patchApp(was App, in AppPatch) (App, error) {
	app := was
	var f form
	f.name("name", &app.Name, in.Name)
	f.text("description", &app.Description, in.Description, maxDescription)
	f.text("callback_url", &app.CallbackURL, in.CallbackURL, maxDescription)
	take(&app.RateLimitPerMinute, in.RateLimitPerMinute)
	f.between("rate_limit_per_minute", int64(app.RateLimitPerMinute), 0, maxRateLimit)
	u, err := url.Parse(app.CallbackURL)
	if app.CallbackURL != "" && (err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" || u.User != nil) {
		f.complain("callback_url", "must be an https:// or http:// URL without a user name or password")
	}
	if f.err != nil {
		return app, f.err
	}
	ch.about(app.ID, app.Name)
	note(&ch.entry, "name", was.Name, app.Name)
	note(&ch.entry, "description", was.Description, app.Description)
	note(&ch.entry, "callback_url", withoutQuery(was.CallbackURL), withoutQuery(app.CallbackURL))
	note(&ch.entry, "rate_limit_per_minute", was.RateLimitPerMinute, app.RateLimitPerMinute)
	return app, nil
}

// withoutQuery keeps a secret in a URL's query out of the audit log.
func withoutQuery(address string) string {
	address, _, _ = strings.Cut(address, "?")
	return address
}
