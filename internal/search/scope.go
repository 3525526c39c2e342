package search

import (
	"context"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/policy"
)

// scope is where a search looks.
type scope struct {
	// roots are the files and folders at and below which the caller may read, labels permitting.
	roots []uuid.UUID
	// overrides is true if super-administrator mode adds to them.
	overrides bool
	// folder, if set, is the one below which results must be.
	folder uuid.UUID
}

// readHome is the least that a search needs.
func readHome() (policy.Action, policy.File) { return policy.Read, policy.File{InOwnHome: true} }

// scopeOf asks policy which kinds of place the caller reads, and finds those that there are now.
func (s *Service) scopeOf(ctx context.Context, c *caller.Caller, path string) (sc scope, err error) {
	home, shares, spaces := true, true, true
	switch strings.ToLower(strings.Trim(path, "/")) {
	case "":
	case "shared":
		home, spaces = false, false
	case "spaces":
		home, shares = false, false
	default:
		if sc.folder, err = s.folderAt(ctx, c, path); err != nil {
			return sc, err
		}
	}
	granted := c.May(policy.Read, policy.File{Granted: policy.Viewer}).OK()
	sc.overrides = spaces && c.May(policy.Read, policy.File{InSpace: true}).OK()
	rows, _ := s.pool.Query(ctx, `
		SELECT file_id FROM file_shares WHERE grantee_id = ANY ($1) AND (expires_at IS NULL OR expires_at > now())
			AND CASE WHEN name_key IS NULL THEN $2::bool
				ELSE $3::bool AND (SELECT owner_id FROM files WHERE id = file_id) <> $6 END
		UNION SELECT id FROM spaces WHERE tenant_id = $4 AND $5`,
		c.Grantees, granted && spaces, granted && shares, c.Tenant.ID, sc.overrides, c.UserID)
	if sc.roots, err = pgx.CollectRows(rows, pgx.RowTo[uuid.UUID]); home {
		sc.roots = append(sc.roots, c.UserID)
	}
	return sc, err
}

func (s *Service) folderAt(ctx context.Context, c *caller.Caller, text string) (uuid.UUID, error) {
	path, err := s.drive.ParsePath(text)
	if err != nil {
		return uuid.Nil, fault.InField("path", "%v", err)
	}
	folder, err := s.drive.File(ctx, c, path)
	if err == nil && !folder.IsFolder {
		err = fault.InField("path", "this is a file, not a folder")
	}
	return folder.ID, err
}
