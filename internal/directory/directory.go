// Package directory holds the operations on an organisation's directory: syncing with LDAP, signing in through it,
// and linking existing accounts to it or to SCIM.
package directory

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/config"
	"simpan/internal/directory/ldap"
	"simpan/internal/directory/provision"
	"simpan/internal/fault"
	"simpan/internal/identity"
	"simpan/internal/identity/catalogue"
	"simpan/internal/tenancy"
	"simpan/internal/text"
	"simpan/policy"
)

const (
	actionRead audit.Action = "DIRECTORY_READ"
	actionSync audit.Action = "DIRECTORY_SYNC"
	actionLink audit.Action = "DIRECTORY_LINK"
)

// Options is what a Service is built from.
type Options struct {
	Pool     *pgxpool.Pool
	Tenants  *tenancy.Loader
	Recorder *audit.Recorder
	People   *identity.Service
	LDAP     config.LDAP
}

// Service holds the operations.
type Service struct {
	Options
	client *ldap.Client // nil without LDAP
	// syncing lets just one of this node's syncs hold a connection while it waits for its turn.
	syncing chan struct{}
}

// New returns the service.
func New(o Options) (s *Service, err error) {
	s = &Service{Options: o, syncing: make(chan struct{}, 1)}
	if o.LDAP.URL != "" {
		s.client, err = ldap.New(o.LDAP)
	}
	return s, err
}

func notSetUp() error {
	return fault.New(fault.Conflict, "this organisation has no LDAP directory; the server's operator must set SIMPAN_LDAP_URL")
}

// ldapTenant returns the tenant that LDAP fills, or uuid.Nil if there is none.
func (s *Service) ldapTenant(ctx context.Context) (id uuid.UUID, err error) {
	if s.client == nil {
		return uuid.Nil, nil
	}
	err = s.Pool.QueryRow(ctx, `SELECT id FROM tenants WHERE CASE $1 WHEN '' THEN is_default ELSE domain = $1 END`,
		strings.ToLower(strings.TrimSpace(s.LDAP.Tenant))).Scan(&id)
	if errors.Is(err, pgx.ErrNoRows) {
		return uuid.Nil, nil
	}
	return id, err
}

func (s *Service) permit(ctx context.Context, c *caller.Caller, action audit.Action, changes bool) error {
	return s.Recorder.Refused(ctx, audit.By(c, action, "directory"), fault.Refusal(c.MayProvision(changes), "directory"))
}

// requireLDAP refuses a tenant that LDAP does not fill.
func (s *Service) requireLDAP(ctx context.Context, tenant uuid.UUID) error {
	served, err := s.ldapTenant(ctx)
	if err == nil && served != tenant {
		return notSetUp()
	}
	return err
}

// itself returns the directory as a caller, and sets the snapshot's ceiling to its clearance, that of SIMPAN_LDAP_MAX_ROLE.
// It holds every permission, since one reaches its people only through a role or a group that an administrator gave it to.
func (s *Service) itself(ctx context.Context, tenantID uuid.UUID, snapshot *provision.Snapshot) (*caller.Caller, error) {
	tenant, err := s.Tenants.Load(ctx, s.Pool, tenantID)
	if err != nil {
		return nil, err
	}
	roles, err := identity.RolesByLevel(ctx, s.Pool, tenantID)
	if err != nil {
		return nil, err
	}
	// A misspelt role must not stop the sync that deactivates leavers.
	find := func(setting, name string) int {
		at := text.IndexOfName(roles, name, func(r identity.UserRole) string { return r.Name })
		if at < 0 {
			snapshot.Problems = append(snapshot.Problems, provision.Problem{Entry: setting, Err: fault.Newf(fault.Invalid, "there is no role %q, or it awaits its first holder from simpan admin set-role", name)})
		}
		return at
	}
	mapped, err := s.LDAP.Roles()
	for _, m := range mapped {
		find("SIMPAN_LDAP_ROLE_MAP", m.Role)
	}
	snapshot.Ceiling = roles[max(find("SIMPAN_LDAP_MAX_ROLE", s.LDAP.MaxRole), 0)].Level
	c := &caller.Caller{Tenant: tenant, Subject: policy.Subject{Active: true, Clearance: snapshot.Ceiling, Permissions: policy.Permissions{}}}
	for _, permission := range catalogue.All() {
		c.Permissions[permission.Name] = policy.TenantScope
	}
	return c, err
}

// read returns all that LDAP has. Those who may sync are told why it failed.
func (s *Service) read(ctx context.Context) (snapshot provision.Snapshot, err error) {
	if err := s.Pool.QueryRow(ctx, `SELECT now()`).Scan(&snapshot.CompleteAt); err != nil {
		return snapshot, err
	}
	began := snapshot.CompleteAt
	if snapshot, err = s.client.Read(ctx); err != nil {
		outage := fault.Outage("the directory", nil)
		outage.Message = fmt.Sprintf("the directory could not be read, so nothing was changed: %s", strings.ReplaceAll(err.Error(), "\n", "; "))
		return snapshot, outage
	}
	snapshot.CompleteAt = began
	return snapshot, nil
}
