package identity

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/policy"
)

// RolesByLevel reads the names and levels of a tenant's roles, lowest first. It leaves out one that awaits its first
// holder from the operator: its author could otherwise name it after a group of theirs in the directory.
func RolesByLevel(ctx context.Context, q db.Querier, tenant uuid.UUID) ([]UserRole, error) {
	rows, _ := q.Query(ctx, `
		SELECT name, level FROM custom_roles r
		WHERE tenant_id = $1 AND (NOT above_author OR EXISTS (SELECT FROM users WHERE tenant_id = $1 AND role = r.name)) ORDER BY level, id`, tenant)
	return pgx.CollectRows(rows, pgx.RowToStructByNameLax[UserRole])
}

// LevelOf returns the level of the role with this name, or zero.
func LevelOf(roles []UserRole, name string) policy.Level {
	for _, r := range roles {
		if r.Name == name {
			return r.Level
		}
	}
	return 0
}

// AllUsers reads a tenant's accounts, whoever may see them.
func AllUsers(ctx context.Context, q db.Querier, tenant uuid.UUID) ([]User, error) {
	return usersWhere(ctx, q, tenant, "")
}

// UsersAround reads the accounts that have one of a directory's ids or one of the emails, and all to whom they report.
func UsersAround(ctx context.Context, q db.Querier, tenant uuid.UUID, directoryIDs, emails []string) ([]User, error) {
	return usersWhere(ctx, q, tenant, `AND id = ANY (ARRAY(
		WITH RECURSIVE around (id, above) AS (
			SELECT id, supervisor_id FROM users WHERE directory_id = ANY($2) AND directory <> '' OR lower(email) = ANY($3)
			UNION SELECT users.id, supervisor_id FROM around JOIN users ON users.id = above)
		SELECT id FROM around))`, directoryIDs, emails)
}

// AllGroups reads a tenant's groups, whoever may see them.
func AllGroups(ctx context.Context, q db.Querier, tenant uuid.UUID) ([]Group, error) {
	return groups().Where(ctx, q, tenant, "")
}
