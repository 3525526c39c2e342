package audit

import (
	"context"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"simpan/internal/audit/proof"
)

// seals reads a tenant's seals. rest follows the WHERE, and its arguments start at $2.
func (l *Log) seals(ctx context.Context, tenant uuid.UUID, rest string, args ...any) ([]proof.Seal, error) {
	rows, _ := l.pool.Query(ctx, `
		SELECT tenant_id, number, last_id, entries, sealed_at, previous, digest, signature, leaves
		FROM audit_seals WHERE tenant_id = $1 `+rest, append([]any{tenant}, args...)...)
	seals, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (s proof.Seal, err error) {
		var at pgtype.Timestamptz
		err = row.Scan(&s.TenantID, &s.Number, &s.LastID, &s.Entries, &at, &s.Previous, &s.Digest, &s.Signature, &s.Leaves)
		s.SealedAt = at.Time.UTC()
		return s, err
	})
	if err != nil {
		return nil, fmt.Errorf("read the audit log's seals: %w", err)
	}
	return seals, nil
}

// head returns a tenant's newest checkpoint, or the one numbered 0 that the first follows.
func (l *Log) head(ctx context.Context, tenant uuid.UUID) (proof.Checkpoint, error) {
	seals, err := l.seals(ctx, tenant, `ORDER BY number DESC LIMIT 1`)
	if len(seals) == 0 {
		return proof.Checkpoint{TenantID: tenant}, err
	}
	return seals[0].Checkpoint, nil
}

// store adds a seal, unless another node has just added one of that number.
func (l *Log) store(ctx context.Context, s *proof.Seal) (stored bool, err error) {
	tag, err := l.pool.Exec(ctx, `
		INSERT INTO audit_seals (tenant_id, number, last_id, entries, sealed_at, previous, digest, signature, leaves)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) ON CONFLICT DO NOTHING`,
		s.TenantID, s.Number, s.LastID, s.Entries, s.SealedAt, s.Previous, s.Digest, s.Signature, s.Leaves)
	return tag.RowsAffected() == 1, err
}
