package identity

import (
	"context"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/identity/access"
	"simpan/internal/page"
	"simpan/policy"
)

// UserFilter narrows the list of users.
type UserFilter struct {
	page.Request
	Email          string    `query:"email" doc:"An exact address. It finds any active user of the tenant, for sharing; with governance:hold, a deactivated one too"`
	Search         string    `query:"q" doc:"Part of a name or an email"`
	OrganizationID uuid.UUID `query:"organization_id"`
}

// Users lists the users whom the caller sees, by email.
func (s *Service) Users(ctx context.Context, c *caller.Caller, f UserFilter) (page.Of[User], error) {
	after, err := page.After[string](f.Request)
	if err != nil {
		return page.Of[User]{}, err
	}
	// The query only narrows; seenBy decides.
	users, err := usersWhere(ctx, s.pool, c.Tenant.ID, `
		AND lower(email) > lower($2) AND ($3 = '' OR lower(email) = $3)
		AND ($4 = '' OR strpos(fold_name(email), (SELECT fold_name($4))) > 0 OR strpos(fold_name(full_name), (SELECT fold_name($4))) > 0)
		AND ($5::uuid IS NULL OR organization_id = $5)
		AND (id = $6 OR $7 OR ($8 AND organization_id = ANY($9)) OR (active AND organization_id = $10)
			OR ((active OR $12) AND $3 <> '' AND $5::uuid IS NULL))
		ORDER BY lower(email) LIMIT $11`,
		after, access.FoldEmail(f.Email), strings.TrimSpace(f.Search), f.OrganizationID,
		c.UserID, c.AccountScope() == policy.TenantScope, c.AccountScope() == policy.OwnScope, c.Units, c.Unit, f.Size()+1,
		c.MayOversee(policy.GovernanceHold, false).OK())
	return pageOfUsers(c, f.Request, users), err
}

func pageOfUsers(c *caller.Caller, r page.Request, users []User) page.Of[User] {
	for i, u := range users {
		users[i] = u.seenBy(c)
	}
	return page.Cut(r, users, func(u User) string { return u.Email })
}

// seenBy leaves what the caller may see. Of someone out of sight that is what it takes to share with them.
func (u User) seenBy(c *caller.Caller) User {
	switch c.SightOf(u.ID, u.OrganizationID, u.Active) {
	case policy.AccountSight:
		return u
	case policy.DirectorySight:
		u.UserAccount = nil
		return u
	default:
		return User{ID: u.ID, Email: u.Email, FullName: u.FullName, Type: u.Type}
	}
}

// User returns one user.
func (s *Service) User(ctx context.Context, c *caller.Caller, id uuid.UUID) (User, error) {
	u, err := s.visibleUser(ctx, c, id, policy.DirectorySight)
	if err != nil {
		return User{}, err
	}
	return u.seenBy(c), nil
}

func (s *Service) visibleUser(ctx context.Context, c *caller.Caller, id uuid.UUID, need policy.Sight) (User, error) {
	u, err := userByID(ctx, s.pool, c.Tenant.ID, id)
	if err != nil {
		return User{}, err
	}
	placed := policy.Account{Subject: policy.Subject{UserID: u.ID, Unit: u.OrganizationID, Active: u.Active}}
	return u, s.changes.PermitRead(ctx, c, "user", c.MaySeeUser(placed, need))
}

// Holders returns the tenant's active users who hold a permission in any scope, with all that policy needs to know of them.
func Holders(ctx context.Context, q db.Querier, tenant uuid.UUID, p policy.Permission) (map[uuid.UUID]access.Facts, error) {
	rows, _ := q.Query(ctx, `
		SELECT u.id FROM users u JOIN custom_roles r ON (r.tenant_id, r.name) = (u.tenant_id, u.role)
		WHERE u.tenant_id = $1 AND u.active AND EXISTS (SELECT FROM grants_of(u.id, r.id, u.is_admin) WHERE permission = $2)`, tenant, string(p))
	ids, err := pgx.CollectRows(rows, pgx.RowTo[uuid.UUID])
	if err != nil || len(ids) == 0 {
		return map[uuid.UUID]access.Facts{}, err
	}
	return access.LoadFacts(ctx, q, tenant, ids)
}
