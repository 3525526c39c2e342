package rotation

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
)

// Status is a tenant and its newest key.
type Status struct {
	ID         uuid.UUID
	Name       string
	Generation int32
	Since      time.Time
	Unfinished bool
}

// Tenants finds a tenant by its domain, its id or the word default. With no name it gives them all.
func Tenants(ctx context.Context, q db.Querier, name string) ([]Status, error) {
	rows, _ := q.Query(ctx, `SELECT t.id, t.name, max(generation), max(k.created_at), count(*) FILTER (WHERE state <> 'spent') > 1
		FROM tenants t JOIN tenant_keys k ON tenant_id = t.id AND generation > 0
		WHERE fold_name($1) IN ('', domain, t.id::text, CASE WHEN is_default THEN 'default' END) GROUP BY t.id ORDER BY t.created_at`, name)
	found, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Status])
	if err == nil && len(found) == 0 {
		err = fmt.Errorf("no tenant has the domain or id %q; the default tenant is called default", name)
	}
	return found, err
}
