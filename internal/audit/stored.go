package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"simpan/internal/audit/proof"
)

// CheckpointStore keeps this installation's checkpoints where the database's administrator cannot reach.
type CheckpointStore interface {
	// Marks lists a tenant's, or with uuid.Nil everyone's. Each tenant's are together, oldest first.
	Marks(ctx context.Context, tenant uuid.UUID) ([]proof.Mark, error)
	// Read returns nil unless the store has the genuine checkpoint.
	Read(ctx context.Context, mark proof.Mark) (*proof.Checkpoint, error)
}

// CompareWith has every verification use the store. Call it before the log is shared.
func (l *Log) CompareWith(store CheckpointStore) { l.stored = store }

// Heads seals what it can, and returns the newest checkpoint of each tenant that has one. It goes on after a failure.
func (l *Log) Heads(ctx context.Context) (heads []proof.Checkpoint, failures error) {
	l.catchUp(ctx)
	tenants, failures := tenantIDs(ctx, l.pool)
	for _, tenant := range tenants {
		switch head, err := l.head(ctx, tenant); {
		case err != nil || head.Number == 0:
			failures = errors.Join(failures, err)
		case !head.SignedBy(l.PublicKey()):
			failures = errors.Join(failures, fmt.Errorf("the newest seal of tenant %s is not as it was signed; run simpan audit verify", tenant))
		default:
			head.PublicKey = l.PublicKey()
			heads = append(heads, head)
		}
	}
	return heads, failures
}

// Compared is a comparison of one tenant's seals, and not its entries, with the stored checkpoints.
type Compared struct {
	TenantID uuid.UUID
	// Vanished means that the database does not have the tenant.
	Vanished bool
	proof.Comparison
}

// CompareAll compares every tenant that has a stored checkpoint.
func (l *Log) CompareAll(ctx context.Context) (all []Compared, err error) {
	marks, err := l.stored.Marks(ctx, uuid.Nil)
	if err != nil {
		return nil, err
	}
	tenants, err := tenantIDs(ctx, l.pool)
	if err != nil || len(tenants) == 0 {
		return nil, err
	}
	for len(marks) > 0 {
		c, count := Compared{TenantID: marks[0].TenantID, Vanished: !slices.Contains(tenants, marks[0].TenantID)}, 0
		for count < len(marks) && marks[count].TenantID == c.TenantID {
			count++
		}
		if c.Comparison, err = l.compare(ctx, c.recordedIn(tenants), marks[:count]); err != nil {
			return nil, err
		}
		all, marks = append(all, c), marks[count:]
	}
	return all, nil
}

// recordedIn gives the tenant whose log records this one's losses: for one that is gone, the operator's own.
func (c Compared) recordedIn(tenants []uuid.UUID) uuid.UUID {
	if c.Vanished {
		return tenants[0]
	}
	return c.TenantID
}

func (l *Log) compareTenant(ctx context.Context, tenant uuid.UUID) (*proof.Comparison, error) {
	marks, err := l.stored.Marks(ctx, tenant)
	if err != nil {
		return nil, err
	}
	c, err := l.compare(ctx, tenant, marks)
	return &c, err
}

// compare must get marks that were listed before it reads the seals, or it would miss the newest.
func (l *Log) compare(ctx context.Context, lossesOf uuid.UUID, marks []proof.Mark) (proof.Comparison, error) {
	inLog := make(map[proof.Mark]bool, len(marks))
	for some := range slices.Chunk(marks, 2000) {
		if err := l.findSeals(ctx, some, inLog); err != nil {
			return proof.Comparison{}, fmt.Errorf("read the audit log's seals: %w", err)
		}
	}
	losses, err := l.losses(ctx, lossesOf)
	if err != nil {
		return proof.Comparison{}, err
	}
	return proof.Compare(marks, inLog, losses, func(m proof.Mark) (*proof.Checkpoint, error) { return l.stored.Read(ctx, m) })
}

// findSeals notes the marks of the seals that have the numbers of these, which are one tenant's.
func (l *Log) findSeals(ctx context.Context, marks []proof.Mark, found map[proof.Mark]bool) error {
	numbers := make([]int64, len(marks))
	for i, mark := range marks {
		numbers[i] = mark.Number
	}
	var at pgtype.Timestamptz
	c := proof.Checkpoint{TenantID: marks[0].TenantID}
	rows, _ := l.pool.Query(ctx, `SELECT number, last_id, entries, sealed_at, previous, digest, signature
		FROM audit_seals WHERE tenant_id = $1 AND number = ANY ($2)`, c.TenantID, numbers)
	_, err := pgx.ForEachRow(rows, []any{&c.Number, &c.LastID, &c.Entries, &at, &c.Previous, &c.Digest, &c.Signature}, func() error {
		c.SealedAt = at.Time
		found[c.Mark()] = true
		return nil
	})
	return err
}
