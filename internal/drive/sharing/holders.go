package sharing

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/internal/drive/internal/lookup"
	"simpan/policy"
)

// holdersSQL selects the user_id and role of each way to the files with some ids: a share with the user, or with a group of theirs.
func holdersSQL(fileIDs string) string {
	return `SELECT coalesce(s.user_id, member.user_id) AS user_id, s.role
		FROM (SELECT user_id, group_id, role FROM file_shares WHERE file_id = ANY (` + fileIDs + `) AND ` + lookup.Unexpired + `) s
			LEFT JOIN LATERAL (SELECT user_id FROM group_users WHERE group_id = s.group_id OFFSET 0) member ON true`
}

// Holder is an active user who has a role on a file and is cleared for it.
type Holder struct {
	UserID    uuid.UUID
	Clearance policy.Level
	// Role is the strongest that they have.
	Role policy.Role
}

// Holders lists those who reach a file that has a label, for telling them of it. It decides no access.
func Holders(ctx context.Context, q db.Querier, file uuid.UUID, label policy.Level) ([]Holder, error) {
	rows, _ := q.Query(ctx, `
		WITH RECURSIVE above AS (
			SELECT $1::uuid AS id UNION ALL SELECT (SELECT parent_id FROM files WHERE id = above.id) FROM above WHERE id IS NOT NULL)
		SELECT u.id, r.level, max(held.role)
		FROM (`+holdersSQL(`ARRAY(TABLE above)`)+` UNION ALL SELECT owner_id, $2::int2 FROM files WHERE id = $1) held
			JOIN users u ON u.id = held.user_id JOIN custom_roles r ON r.tenant_id = u.tenant_id AND r.name = u.role
		WHERE u.active AND r.level >= $3 GROUP BY u.id, r.level`, file, int16(policy.Owner), int16(label))
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Holder])
}
