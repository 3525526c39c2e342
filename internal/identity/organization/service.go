// Package organization keeps the structure that a tenant's people are placed in: its units, positions and ranks.
package organization

import (
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
)

// What the audit log calls this package's operations.
const (
	actionUnitCreate     audit.Action = "ORGANIZATION_CREATE"
	actionUnitUpdate     audit.Action = "ORGANIZATION_UPDATE"
	actionPositionCreate audit.Action = "POSITION_CREATE"
	actionPositionUpdate audit.Action = "POSITION_UPDATE"
	actionRankCreate     audit.Action = "RANK_CREATE"
	actionRankUpdate     audit.Action = "RANK_UPDATE"
)

// Service holds the operations.
type Service struct {
	pool    *pgxpool.Pool
	changes *txn.Runner
}

// New returns the service.
func New(pool *pgxpool.Pool, recorder *audit.Recorder, auth *access.Authenticator) *Service {
	return &Service{pool: pool, changes: txn.NewRunner(pool, recorder, auth)}
}
