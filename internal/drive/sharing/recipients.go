package sharing

import (
	"context"
	"strings"

	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/page"
	"simpan/policy"
)

// Recipient is a user or a group that the caller shares with.
type Recipient struct {
	Recipient string `json:"recipient" doc:"The user's email or the group's name"`
	FullName  string `json:"full_name,omitempty"`
	IsGroup   bool   `json:"is_group"`
}

// RecipientFilter narrows the recipients.
type RecipientFilter struct {
	page.Request
	Search string `query:"q" doc:"Part of a name or an email"`
}

// Recipients lists the active users and the groups that have a share or a membership from the caller, who
// therefore knows of them even if they are in another unit.
func (svc *Service) Recipients(ctx context.Context, c *caller.Caller, f RecipientFilter) (page.Of[Recipient], error) {
	if err := fault.Refusal(c.Holds(policy.FilesRead, true), ""); err != nil {
		return page.Of[Recipient]{}, err
	}
	after, err := page.After[string](f.Request)
	if err != nil {
		return page.Of[Recipient]{}, err
	}
	rows, _ := svc.reader.Pool.Query(ctx, `
		WITH given AS (
			SELECT DISTINCT grantee_id AS id FROM file_shares, LATERAL (SELECT FROM files WHERE id = file_id AND classification <= $5 LIMIT 1) seen
			WHERE created_by = $1 AND grantee_id <> $1
		)
		SELECT * FROM (
			SELECT email, full_name, false FROM given JOIN users USING (id) WHERE active
			UNION ALL SELECT name, '', true FROM given JOIN user_groups USING (id)
		) known (recipient, full_name, is_group)
		WHERE recipient > $2 AND (strpos(fold_name(recipient), fold_name($3)) > 0 OR strpos(fold_name(full_name), fold_name($3)) > 0)
		ORDER BY recipient LIMIT $4`, c.UserID, after, strings.TrimSpace(f.Search), f.Size()+1, int16(c.Ceiling()))
	found, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Recipient])
	return page.Cut(f.Request, found, func(r Recipient) string { return r.Recipient }), err
}
