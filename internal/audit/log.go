package audit

import (
	"context"
	"crypto/ed25519"
	"sync/atomic"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/semaphore"

	"simpan/internal/audit/proof"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/tenancy"
	"simpan/internal/tenancy/keys"
	"simpan/policy"
)

// The actions that concern the log itself.
const (
	LogRead     Action = "AUDIT_READ" // recorded only when refused
	LogExport   Action = "AUDIT_EXPORT"
	LogVerify   Action = "AUDIT_VERIFY"
	LogSealLost Action = "AUDIT_SEAL_LOST"
)

// FileCopy is the action whose entries lead from a file to its copies.
const FileCopy Action = "FILE_COPY"

const logTarget = "audit log"

// Log reads, seals, verifies and exports the audit log.
type Log struct {
	pool     *pgxpool.Pool
	ring     *keys.Ring
	tenants  *tenancy.Loader
	recorder *Recorder
	stored   CheckpointStore // or nil

	sealing   *semaphore.Weighted // guards watermark
	watermark *watermark
	seen      seenSeals
	verifying *semaphore.Weighted // one at a time, since each keeps a core busy

	lastReached atomic.Pointer[reached]
}

// NewLog returns the log of a database.
func NewLog(pool *pgxpool.Pool, ring *keys.Ring, tenants *tenancy.Loader, recorder *Recorder) *Log {
	return &Log{pool: pool, ring: ring, tenants: tenants, recorder: recorder,
		sealing: semaphore.NewWeighted(1), verifying: semaphore.NewWeighted(1), seen: seenSeals{tenants: map[uuid.UUID]lastSeen{}}}
}

// PublicKey verifies this deployment's checkpoints and exports.
func (l *Log) PublicKey() ed25519.PublicKey { return proof.PublicKey(l.ring.Signer()) }

// admit records a refusal, or else stores this node's waiting entries so that the reader sees them.
func (l *Log) admit(ctx context.Context, c *caller.Caller, action Action, d policy.Decision) error {
	if err := fault.Refusal(d, logTarget); err != nil {
		return l.recorder.Refused(ctx, By(c, action, logTarget), err)
	}
	return l.recorder.Flush(ctx)
}
