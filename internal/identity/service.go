// Package identity keeps a tenant's people and what they may do: accounts, units, groups,
// roles and labels, and the tenants themselves.
package identity

import (
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/identity/access"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/identity/password"
	"simpan/internal/tenancy/keys"
)

// Service holds the operations.
type Service struct {
	// PublicHost is the host of the server's public address, which no new tenant may take.
	PublicHost string

	pool      *pgxpool.Pool
	changes   *txn.Runner
	ring      *keys.Ring
	recorder  *audit.Recorder
	auth      *access.Authenticator
	passwords *password.Queue
}

// New returns the service.
func New(pool *pgxpool.Pool, ring *keys.Ring, recorder *audit.Recorder, auth *access.Authenticator, passwords *password.Queue) *Service {
	return &Service{pool: pool, changes: txn.NewRunner(pool, recorder, auth), ring: ring, recorder: recorder, auth: auth, passwords: passwords}
}
