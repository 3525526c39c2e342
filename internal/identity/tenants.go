package identity

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/google/uuid"
	"golang.org/x/net/idna"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/page"
)

// Tenant is an organisation with its own users, keys and settings.
type Tenant struct {
	ID        uuid.UUID `json:"id"`
	Name      string    `json:"name"`
	Domain    string    `json:"domain"`
	Contact   string    `json:"contact"`
	IsDefault bool      `json:"is_default" doc:"Serves every host that is no tenant's domain"`
	Active    bool      `json:"active"`
	HasLogo   bool      `json:"has_logo"`
	CreatedAt time.Time `json:"created_at"`
}

// NewTenant creates a tenant and its first administrator.
type NewTenant struct {
	Name          string `json:"name"`
	Domain        string `json:"domain" example:"drive.example.org"`
	Contact       string `json:"contact,omitempty"`
	AdminEmail    string `json:"admin_email" example:"admin@example.org"`
	AdminPassword string `json:"admin_password"`
}

// TenantPatch changes a tenant.
type TenantPatch struct {
	Name    *string `json:"name,omitempty"`
	Contact *string `json:"contact,omitempty"`
	Domain  *string `json:"domain,omitempty" doc:"For system administrators"`
	Active  *bool   `json:"active,omitempty" doc:"For system administrators. False suspends the tenant"`
}

// tenants reads any tenant, since which of them a caller sees is for policy to say.
func tenants() table[Tenant] {
	return table[Tenant]{
		what: "tenant",
		query: `SELECT id, name, coalesce(domain, ''), contact, is_default, active, EXISTS (SELECT FROM pictures WHERE id = t.id), created_at
			FROM tenants t WHERE $1::uuid IS NOT NULL`,
		id: func(t Tenant) uuid.UUID { return t.ID },
	}
}

// Tenants lists all tenants for a system administrator, and their own for other administrators.
func (s *Service) Tenants(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[Tenant], error) {
	if err := s.permit(ctx, c, actionDirectoryRead, "tenant", c.MaySeeTenant(true)); err != nil {
		return page.Of[Tenant]{}, err
	}
	return tenants().page(ctx, s.pool, c.Tenant.ID, r, `AND ($4 OR id = $1)`, c.MaySeeTenant(false).OK())
}

// Tenant returns one tenant.
func (s *Service) Tenant(ctx context.Context, c *caller.Caller, id uuid.UUID) (Tenant, error) {
	if err := s.permit(ctx, c, actionDirectoryRead, "tenant", c.MaySeeTenant(id == c.Tenant.ID)); err != nil {
		return Tenant{}, err
	}
	return tenants().get(ctx, s.pool, c.Tenant.ID, id)
}

// CreateTenant adds a tenant with the standard labels and roles, and a chief to administer it.
func (s *Service) CreateTenant(ctx context.Context, c *caller.Caller, in NewTenant) (Tenant, error) {
	if err := s.permit(ctx, c, actionTenantCreate, "tenant", c.MayRunTenants()); err != nil {
		return Tenant{}, err
	}
	var (
		f     form
		first founding
	)
	f.name("name", &first.name, &in.Name)
	f.domain(&first.domain, &in.Domain, s.PublicHost)
	f.text("contact", &in.Contact, &in.Contact, maxDescription)
	f.email("admin_email", &first.email, &in.AdminEmail)
	if f.err == nil {
		first.passwordHash, f.err = s.auth.HashPassword(ctx, c.Origin, "admin_password", in.AdminPassword)
	}
	return changing(ctx, s, c, actionTenantCreate, in.Name, func(ctx context.Context, ch *change) (Tenant, error) {
		if err := cmp.Or(fault.Refusal(ch.by.MayRunTenants(), "tenant"), f.err); err != nil {
			return Tenant{}, err
		}
		id, err := s.found(ctx, ch.tx, first)
		if err == nil {
			err = ch.exec(ctx, `UPDATE tenants SET contact = $2 WHERE id = $1`, id, in.Contact)
		}
		if err != nil {
			return Tenant{}, err
		}
		ch.about(id, first.name)
		note(&ch.entry, "domain", "", first.domain)
		return tenants().get(ctx, ch.tx, ch.tenant, id)
	})
}

// UpdateTenant renames, moves, suspends or resumes a tenant.
func (s *Service) UpdateTenant(ctx context.Context, c *caller.Caller, id uuid.UUID, in TenantPatch) (Tenant, error) {
	return changing(ctx, s, c, actionTenantUpdate, "", func(ctx context.Context, ch *change) (Tenant, error) {
		was, err := ch.openTenant(ctx, id)
		if err != nil {
			return was, err
		}
		t := was
		var f form
		f.name("name", &t.Name, in.Name)
		f.text("contact", &t.Contact, in.Contact, maxDescription)
		if take(&t.Domain, in.Domain); t.Domain != was.Domain && (t.Domain != "" || !t.IsDefault) {
			f.domain(&t.Domain, in.Domain, s.PublicHost)
		}
		take(&t.Active, in.Active)
		if f.err != nil {
			return t, f.err
		}
		if err := ch.saveTenant(ctx, was, t); err != nil {
			return t, err
		}
		ch.tellTenant(id)
		return t, nil
	})
}

func (ch *change) openTenant(ctx context.Context, id uuid.UUID) (Tenant, error) {
	if err := fault.Refusal(ch.by.MayEditTenant(id == ch.tenant), "tenant"); err != nil {
		return Tenant{}, err
	}
	t, err := tenants().one(ctx, ch.tx, ch.tenant, `AND id = $2 FOR NO KEY UPDATE`, id)
	ch.about(id, t.Name)
	return t, err
}

func (ch *change) saveTenant(ctx context.Context, was, t Tenant) error {
	note(&ch.entry, "name", was.Name, t.Name)
	note(&ch.entry, "contact", was.Contact, t.Contact)
	note(&ch.entry, "domain", was.Domain, t.Domain)
	note(&ch.entry, "active", was.Active, t.Active)
	if err := ch.exec(ctx, `UPDATE tenants SET name = $2, contact = $3 WHERE id = $1`, t.ID, t.Name, t.Contact); err != nil {
		return err
	}
	if t.Domain == was.Domain && t.Active == was.Active {
		return nil
	}
	if err := fault.Refusal(ch.by.MayRunTenants(), "tenant"); err != nil {
		return err
	}
	if t.IsDefault && !t.Active {
		return fault.New(fault.Conflict, "the default tenant cannot be suspended")
	}
	return ch.exec(ctx, `UPDATE tenants SET domain = nullif($2, ''), active = $3 WHERE id = $1`, t.ID, t.Domain, t.Active)
}

// tellTenant repeats the record in the log of the tenant that it is about, without naming another tenant's user.
func (ch *change) tellTenant(id uuid.UUID) {
	if id != ch.tenant {
		entry := byOperator(id, ch.entry.Action, ch.entry.Target, "by a system administrator")
		entry.Details.Changes = ch.entry.Details.Changes
		ch.more = append(ch.more, entry)
	}
}

func (f *form) domain(to, from *string, publicHost string) {
	host, err := idna.New(idna.MapForLookup(), idna.VerifyDNSLength(true)).ToASCII(strings.TrimSuffix(strings.TrimSpace(*from), "."))
	switch *to = host; {
	case err != nil:
		f.complain("domain", "must be a host name such as drive.example.org, with no scheme or port")
	case host == strings.ToLower(publicHost), host == "localhost", host == "127.0.0.1":
		f.complain("domain", "%s is how the default tenant is reached", host)
	}
}
