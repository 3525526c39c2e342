package audit

import (
	"context"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/keys"
	"simpan/internal/tenancy"
	"simpan/policy"
)

// The actions that concern the log itself.
const (
	LogRead     Action = "AUDIT_READ" // recorded only when refused
	LogExport   Action = "AUDIT_EXPORT"
	LogVerify   Action = "AUDIT_VERIFY"
	LogSealLost Action = "AUDIT_SEAL_LOST"
)

const logTarget = "audit log"

// Log reads, seals, verifies and exports the audit log.
type Log struct {
	pool     *pgxpool.Pool
	ring     *keys.Ring
	tenants  *tenancy.Loader
	recorder *Recorder
}

// NewLog returns the log of a database.
func NewLog(pool *pgxpool.Pool, ring *keys.Ring, tenants *tenancy.Loader, recorder *Recorder) *Log {
	return &Log{pool: pool, ring: ring, tenants: tenants, recorder: recorder}
}

// admit records a refusal, or else stores this node's waiting entries so that the reader sees them.
func (l *Log) admit(ctx context.Context, c *caller.Caller, action Action, d policy.Decision) error {
	if err := fault.Refusal(d, logTarget); err != nil {
		return l.recorder.Refused(ctx, By(c, action, logTarget), err)
	}
	return l.recorder.Flush(ctx)
}
