package sharing

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/internal/identity/access"
	"simpan/internal/page"
	"simpan/policy"
)

const actionReviewAccess audit.Action = "ACCESS_REVIEW"

// The kinds of AccessWay.
const (
	wayHome       = "home"
	wayShare      = "share"
	waySpace      = "space"
	waySuperAdmin = "super_admin"
)

// AccessWay is one reason for a user's role on a file.
type AccessWay struct {
	Kind      string     `json:"kind" enum:"home,share,space,super_admin"`
	Role      string     `json:"role" enum:"viewer,editor,owner"`
	ViewOnly  bool       `json:"view_only,omitempty"`
	Inherited bool       `json:"inherited" doc:"It is given on a folder above"`
	FileID    *uuid.UUID `json:"file_id,omitempty" doc:"Where it is given; absent, with name and share_id, for a folder that you cannot see"`
	Name      string     `json:"name,omitempty"`
	ShareID   *uuid.UUID `json:"share_id,omitempty"`
	GroupID   *uuid.UUID `json:"group_id,omitempty"`
	GroupName string     `json:"group_name,omitempty"`
	ExpiresAt *time.Time `json:"expires_at,omitempty"`
}

// AccessGrounds is what a user may do with a file, and why.
type AccessGrounds struct {
	Role      string      `json:"role" enum:"viewer,editor,owner" doc:"The strongest of all their ways"`
	ViewOnly  bool        `json:"view_only" doc:"Each of their ways is view-only"`
	CanRead   bool        `json:"can_read"`
	BlockedBy policy.Bar  `json:"blocked_by,omitempty" enum:"inactive,clearance,permission" doc:"What shuts them out in spite of the role"`
	Through   []AccessWay `json:"through"`
}

// FileAccess is one user who has a role on a file.
type FileAccess struct {
	UserID   uuid.UUID `json:"user_id"`
	Email    string    `json:"email"`
	FullName string    `json:"full_name"`
	AccessGrounds
}

// activeShare is a share or a membership that has not expired.
type activeShare struct {
	ID, FileID, Grantee uuid.UUID
	Role                policy.Role
	ViewOnly            bool
	GroupName           *string
	ExpiresAt           *time.Time
}

func (svc *Service) activeShares(ctx context.Context, files, grantees []uuid.UUID) ([]activeShare, error) {
	rows, _ := svc.reader.Pool.Query(ctx, `SELECT id, file_id, grantee_id, role, view_only, (SELECT name FROM user_groups WHERE id = group_id), expires_at
		FROM file_shares WHERE file_id = ANY ($1) AND (grantee_id = ANY ($2)) IS TRUE AND `+lookup.Unexpired+` ORDER BY created_at, id`, files, grantees)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[activeShare])
}

// groundsOf explains an account's role at a place. It names the nodes of the chain from the index named on.
func groundsOf(a policy.Account, p *tree.Place, shares []activeShare, named int) AccessGrounds {
	var grounds AccessGrounds
	add := func(i int, way AccessWay, role policy.Role) {
		if way.Role, way.Inherited = role.String(), i < len(p.Chain)-1; i >= named {
			way.FileID, way.Name = &p.Chain[i].ID, p.Chain[i].Name
		} else {
			way.ShareID = nil
		}
		grounds.Through = append(grounds.Through, way)
	}
	facts := policy.File{Label: p.Level(), InOwnHome: p.TreeID() == a.UserID, InSpace: p.InSpace}
	if facts.InOwnHome {
		add(0, AccessWay{Kind: wayHome}, policy.Owner)
	}
	ids := p.IDs()
	for _, s := range shares {
		if i := slices.Index(ids, s.FileID); i >= 0 && (s.Grantee == a.UserID || slices.Contains(a.Groups, s.Grantee)) {
			facts = facts.Grant(s.Role, s.ViewOnly)
			add(i, s.way(i == 0 && p.InSpace), s.Role)
		}
	}
	if a.Overrides(facts) {
		add(0, AccessWay{Kind: waySuperAdmin}, policy.Owner)
	}
	grounds.Role, grounds.BlockedBy = a.RoleOn(facts).String(), a.BarredFrom(facts)
	grounds.CanRead, grounds.ViewOnly = grounds.BlockedBy == policy.NoBar, !a.MayTakeContent(facts).OK()
	return grounds
}

func (s activeShare) way(isMembership bool) AccessWay {
	way := AccessWay{Kind: wayShare, ShareID: &s.ID, ViewOnly: s.ViewOnly, ExpiresAt: s.ExpiresAt}
	if isMembership {
		way.Kind, way.ShareID = waySpace, nil
	}
	if s.GroupName != nil {
		way.GroupID, way.GroupName = &s.Grantee, *s.GroupName
	}
	return way
}

// Access lists, by email, everyone who has a role on a file that the caller owns, with those who are shut out all the same.
func (svc *Service) Access(ctx context.Context, c *caller.Caller, id uuid.UUID, request page.Request) (page.Of[FileAccess], error) {
	after, err := page.After[string](request)
	if err != nil {
		return page.Of[FileAccess]{}, err
	}
	p, err := svc.reader.FindFor(ctx, c, actionReviewAccess, paths.ByID(id), tree.Detail{}, policy.Review)
	if err != nil {
		return page.Of[FileAccess]{}, err
	}
	accounts, err := svc.accountsWithRole(ctx, c, p, after, request.Size()+1)
	if err != nil {
		return page.Of[FileAccess]{}, err
	}
	var grantees []uuid.UUID
	for _, a := range accounts {
		grantees = append(append(grantees, a.UserID), a.Groups...)
	}
	shares, err := svc.activeShares(ctx, p.IDs(), grantees)
	if err != nil {
		return page.Of[FileAccess]{}, err
	}
	var items []FileAccess
	for _, a := range accounts {
		if grounds := groundsOf(a.Account, p, shares, p.FirstWithRole(c)); grounds.Through != nil {
			items = append(items, FileAccess{UserID: a.UserID, Email: a.Email, FullName: a.FullName, AccessGrounds: grounds})
		}
	}
	return page.Cut(request, items, func(a FileAccess) string { return a.Email }), svc.reader.Recorder.Later(lookup.EntryAbout(c, actionReviewAccess, p))
}

func (svc *Service) accountsWithRole(ctx context.Context, c *caller.Caller, p *tree.Place, after string, limit int) ([]access.Facts, error) {
	rows, _ := svc.reader.Pool.Query(ctx, `
		SELECT u.id FROM (
			SELECT $3::uuid AS id UNION SELECT user_id FROM (`+holdersSQL("$2")+`) held
			UNION SELECT id FROM users WHERE $4 AND tenant_id = $1 AND is_system_admin
		) found, LATERAL (SELECT id, email FROM users WHERE id = found.id LIMIT 1) u
		WHERE lower(email) > lower($5) ORDER BY lower(email) LIMIT $6`,
		c.Tenant.ID, p.IDs(), p.TreeID(), p.InSpace && c.SuperAdminMode, after, limit)
	ids, err := pgx.CollectRows(rows, pgx.RowTo[uuid.UUID])
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	byID, err := access.LoadFacts(ctx, svc.reader.Pool, c.Tenant.ID, ids)
	accounts := make([]access.Facts, len(ids))
	for i, id := range ids {
		accounts[i] = byID[id]
		accounts[i].SuperAdminMode = c.SuperAdminMode
	}
	return accounts, err
}
