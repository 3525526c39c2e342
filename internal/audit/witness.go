package audit

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/rs/zerolog"

	"simpan/internal/audit/proof"
)

const announceEvery = time.Hour

// witness remembers checkpoints outside the database. Without it, whoever removed
// the newest seals would have the sealer sign their version of the log, unnoticed.
type witness struct {
	mu      sync.Mutex
	tenants map[uuid.UUID]memory
}

type memory struct {
	newest    *proof.Checkpoint
	lost      *proof.Checkpoint // the first that vanished from the database
	announced time.Time
}

func (w *witness) of(tenant uuid.UUID) memory {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.tenants[tenant]
}

// saw remembers a checkpoint, and now and then puts one in the server's log, which outlasts a restart.
func (w *witness) saw(ctx context.Context, c proof.Checkpoint) {
	w.mu.Lock()
	defer w.mu.Unlock()
	m := w.tenants[c.TenantID]
	m.newest = &c
	if time.Since(m.announced) > announceEvery {
		m.announced = time.Now()
		zerolog.Ctx(ctx).Info().Interface("checkpoint", c).Msg("audit log sealed")
	}
	w.tenants[c.TenantID] = m
}

func (w *witness) lose(tenant uuid.UUID) {
	w.mu.Lock()
	defer w.mu.Unlock()
	m := w.tenants[tenant]
	if m.lost == nil {
		m.lost = m.newest
	}
	m.newest = nil
	w.tenants[tenant] = m
}

func (m memory) checkpoints() (kept []proof.Checkpoint) {
	for _, c := range []*proof.Checkpoint{m.lost, m.newest} {
		if c != nil {
			kept = append(kept, *c)
		}
	}
	return kept
}

// witnessedHead returns the newest checkpoint, and raises the alarm if one that this node saw is gone.
func (l *Log) witnessedHead(ctx context.Context, tenant uuid.UUID) (proof.Checkpoint, error) {
	seen := l.witness.of(tenant).newest
	head, err := l.head(ctx, tenant)
	if err != nil || (seen != nil && seen.Same(&head)) {
		return head, err
	}
	if seen != nil {
		stored, err := l.seals(ctx, tenant, `AND number = $2`, seen.Number)
		if err == nil && (len(stored) == 0 || !seen.Same(&stored[0].Checkpoint)) {
			err = l.reportLoss(ctx, seen)
		}
		if err != nil {
			return head, err
		}
	}
	if head.SignedBy(l.PublicKey()) {
		l.witness.saw(ctx, head)
	}
	return head, nil
}

func (l *Log) reportLoss(ctx context.Context, lost *proof.Checkpoint) error {
	zerolog.Ctx(ctx).Error().Interface("checkpoint", lost).
		Msg("a seal of the audit log has vanished: the database was tampered with, or put back to an earlier state")
	err := Write(ctx, l.pool, Entry{TenantID: lost.TenantID, Action: LogSealLost, Outcome: Failed, Target: logTarget,
		Details: Details{Reason: fmt.Sprintf("seal %d, which reached entry %d, is gone or changed", lost.Number, lost.LastID)}})
	if err == nil {
		l.witness.lose(lost.TenantID)
	}
	return err
}
