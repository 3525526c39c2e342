package txn

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/fault"
)

// CheckActive refuses a reference to something that is absent or deactivated. uuid.Nil refers to nothing.
func (ch *Change) CheckActive(ctx context.Context, field, table string, id uuid.UUID) error {
	var usable bool
	err := ch.Tx.QueryRow(ctx, `SELECT $2::uuid IS NULL OR EXISTS (SELECT FROM `+table+` WHERE tenant_id = $1 AND id = $2 AND active)`,
		ch.Tenant, id).Scan(&usable)
	if err == nil && !usable {
		return fault.InField(field, "%s is not one of the active %s", id, table)
	}
	return err
}

// CheckAcyclic refuses to point the column of row id at above, if following that column from there leads back.
func (ch *Change) CheckAcyclic(ctx context.Context, column, table string, id, above uuid.UUID) error {
	var cycle bool
	err := ch.Tx.QueryRow(ctx, `
		WITH RECURSIVE above (id) AS (SELECT $1::uuid UNION SELECT `+column+` FROM `+table+` JOIN above USING (id))
		SELECT EXISTS (SELECT FROM above WHERE id = $2)`, above, id).Scan(&cycle)
	if cycle {
		return fault.InField(column, "that would make a cycle, since %s is below this one", above)
	}
	return err
}
