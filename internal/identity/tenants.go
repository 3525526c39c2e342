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
	"simpan/internal/identity/internal/form"
	"simpan/internal/identity/internal/table"
	"simpan/internal/identity/internal/txn"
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
func tenants() table.Of[Tenant] {
	return table.Of[Tenant]{
		What: "tenant",
		Query: `SELECT id, name, coalesce(domain, ''), contact, is_default, active, EXISTS (SELECT FROM pictures WHERE id = t.id), created_at
			FROM tenants t WHERE $1::uuid IS NOT NULL`,
		ID: func(t Tenant) uuid.UUID { return t.ID },
	}
}

// Tenants lists all tenants for a system administrator, and their own for other administrators.
func (s *Service) Tenants(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[Tenant], error) {
	if err := s.changes.PermitRead(ctx, c, "tenant", c.MaySeeTenant(true)); err != nil {
		return page.Of[Tenant]{}, err
	}
	return tenants().Page(ctx, s.pool, c.Tenant.ID, r, `AND ($4 OR id = $1)`, c.MaySeeTenant(false).OK())
}

// Tenant returns one tenant.
func (s *Service) Tenant(ctx context.Context, c *caller.Caller, id uuid.UUID) (Tenant, error) {
	if err := s.changes.PermitRead(ctx, c, "tenant", c.MaySeeTenant(id == c.Tenant.ID)); err != nil {
		return Tenant{}, err
	}
	return tenants().Get(ctx, s.pool, c.Tenant.ID, id)
}

// CreateTenant adds a tenant with the standard labels and roles, and a chief to administer it.
func (s *Service) CreateTenant(ctx context.Context, c *caller.Caller, in NewTenant) (Tenant, error) {
	if err := s.changes.Permit(ctx, c, actionTenantCreate, "tenant", c.MayRunTenants()); err != nil {
		return Tenant{}, err
	}
	var (
		f     form.Form
		first founding
	)
	f.Name("name", &first.name, &in.Name)
	takeDomain(&f, &first.domain, &in.Domain, s.PublicHost)
	f.Text("contact", &in.Contact, &in.Contact, form.MaxDescription)
	f.Email("admin_email", &first.email, &in.AdminEmail)
	if f.Err == nil {
		first.passwordHash, f.Err = s.auth.HashPassword(ctx, c.Origin, "admin_password", in.AdminPassword)
	}
	return txn.Returning(ctx, s.changes, c, actionTenantCreate, in.Name, func(ctx context.Context, ch *txn.Change) (Tenant, error) {
		if err := cmp.Or(fault.Refusal(ch.By.MayRunTenants(), "tenant"), f.Err); err != nil {
			return Tenant{}, err
		}
		id, err := s.found(ctx, ch.Tx, first)
		if err == nil {
			err = ch.Exec(ctx, `UPDATE tenants SET contact = $2 WHERE id = $1`, id, in.Contact)
		}
		if err != nil {
			return Tenant{}, err
		}
		ch.About(id, first.name)
		txn.Note(&ch.Entry, "domain", "", first.domain)
		return tenants().Get(ctx, ch.Tx, ch.Tenant, id)
	})
}

// UpdateTenant renames, moves, suspends or resumes a tenant.
func (s *Service) UpdateTenant(ctx context.Context, c *caller.Caller, id uuid.UUID, in TenantPatch) (Tenant, error) {
	return txn.Returning(ctx, s.changes, c, actionTenantUpdate, "", func(ctx context.Context, ch *txn.Change) (Tenant, error) {
		was, err := openTenant(ctx, ch, id)
		if err != nil {
			return was, err
		}
		t := was
		var f form.Form
		f.Name("name", &t.Name, in.Name)
		f.Text("contact", &t.Contact, in.Contact, form.MaxDescription)
		if form.Take(&t.Domain, in.Domain); t.Domain != was.Domain && (t.Domain != "" || !t.IsDefault) {
			takeDomain(&f, &t.Domain, in.Domain, s.PublicHost)
		}
		form.Take(&t.Active, in.Active)
		if f.Err != nil {
			return t, f.Err
		}
		if err := saveTenant(ctx, ch, was, t); err != nil {
			return t, err
		}
		tellTenant(ch, id)
		return t, nil
	})
}

func openTenant(ctx context.Context, ch *txn.Change, id uuid.UUID) (Tenant, error) {
	if err := fault.Refusal(ch.By.MayEditTenant(id == ch.Tenant), "tenant"); err != nil {
		return Tenant{}, err
	}
	t, err := tenants().One(ctx, ch.Tx, ch.Tenant, `AND id = $2 FOR NO KEY UPDATE`, id)
	ch.About(id, t.Name)
	return t, err
}

func saveTenant(ctx context.Context, ch *txn.Change, was, t Tenant) error {
	txn.Note(&ch.Entry, "name", was.Name, t.Name)
	txn.Note(&ch.Entry, "contact", was.Contact, t.Contact)
	txn.Note(&ch.Entry, "domain", was.Domain, t.Domain)
	txn.Note(&ch.Entry, "active", was.Active, t.Active)
	if err := ch.Exec(ctx, `UPDATE tenants SET name = $2, contact = $3 WHERE id = $1`, t.ID, t.Name, t.Contact); err != nil {
		return err
	}
	if t.Domain == was.Domain && t.Active == was.Active {
		return nil
	}
	if err := fault.Refusal(ch.By.MayRunTenants(), "tenant"); err != nil {
		return err
	}
	if t.IsDefault && !t.Active {
		return fault.New(fault.Conflict, "the default tenant cannot be suspended")
	}
	return ch.Exec(ctx, `UPDATE tenants SET domain = nullif($2, ''), active = $3 WHERE id = $1`, t.ID, t.Domain, t.Active)
}

// tellTenant repeats the record in the log of the tenant that it is about, without naming another tenant's user.
func tellTenant(ch *txn.Change, id uuid.UUID) {
	if id != ch.Tenant {
		entry := byOperator(id, ch.Entry.Action, ch.Entry.Target, "by a system administrator")
		entry.Details.Changes = ch.Entry.Details.Changes
		ch.More = append(ch.More, entry)
	}
}

func takeDomain(f *form.Form, to, from *string, publicHost string) {
	host, err := idna.New(idna.MapForLookup(), idna.VerifyDNSLength(true)).ToASCII(strings.TrimSuffix(strings.TrimSpace(*from), "."))
	switch *to = host; {
	case err != nil:
		f.Complain("domain", "must be a host name such as drive.example.org, with no scheme or port")
	case host == strings.ToLower(publicHost), host == "localhost", host == "127.0.0.1":
		f.Complain("domain", "%s is how the default tenant is reached", host)
	}
}
