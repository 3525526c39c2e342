package keys

import (
	"context"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// Rewrap puts the signing seed, the secrets and all tenant keys under another master key, and returns the one they were under.
// No wrapped key changes, so neither does any blob, keyed hash or audit seal.
func (r *Ring) Rewrap(ctx context.Context, tx pgx.Tx, next Master) (Master, error) {
	former, err := r.inForce(ctx, tx, "FOR UPDATE")
	if err != nil || former.fingerprint == next.fingerprint {
		return former, err
	}
	if err := r.rewrapSecrets(ctx, tx, next); err != nil {
		return former, err
	}
	rows, _ := tx.Query(ctx, `SELECT tenant_id, generation, wrapped_key FROM tenant_keys ORDER BY tenant_id, generation`)
	stored, err := pgx.CollectRows(rows, pgx.RowToStructByPos[struct {
		Tenant uuid.UUID
		Sealed
	}])
	if err != nil {
		return former, err
	}
	var batch pgx.Batch
	batch.Queue(`UPDATE deployment SET wrapped_signing_seed = $1`, next.wrap(r.signer.Seed(), signingContext(r.DeploymentID)))
	for _, s := range stored {
		purpose := tenantContext(s.Tenant, s.Generation)
		key, _, err := r.unwrap(s.Bytes, purpose)
		if err != nil {
			return former, fmt.Errorf("key %d of tenant %s: %w", s.Generation, s.Tenant, err)
		}
		batch.Queue(`UPDATE tenant_keys SET wrapped_key = $3 WHERE tenant_id = $1 AND generation = $2`,
			s.Tenant, s.Generation, next.wrap(key, purpose))
	}
	return former, tx.SendBatch(ctx, &batch).Close()
}

// AddGeneration gives a tenant a pending key, which seals nothing until its state is active.
func (r *Ring) AddGeneration(ctx context.Context, tx pgx.Tx, tenant uuid.UUID, generation int32) error {
	master, err := r.inForce(ctx, tx, "FOR SHARE")
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `INSERT INTO tenant_keys (tenant_id, generation, wrapped_key, state) VALUES ($1, $2, $3, 'pending')`,
		tenant, generation, master.wrap(randomKey(), tenantContext(tenant, generation)))
	return err
}
