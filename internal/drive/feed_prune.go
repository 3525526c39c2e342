package drive

import (
	"context"
	"errors"
	"time"

	"simpan/internal/caller"
	"simpan/internal/tenancy"
)

// prunedBefore is the time up to which tenant $1 has lost its journal.
const prunedBefore = `coalesce((SELECT pruned_before FROM change_horizons WHERE tenant_id = $1), 'epoch')`

// commitLag is more than the time between a journal row's stamp and its commit. Rows are kept that much longer.
const commitLag = time.Hour

// journalStart is the earliest time since which the journal can be relied on.
func journalStart(c *caller.Caller, now, pruned time.Time) time.Time {
	start := now.Add(-journalSpan(c.Tenant))
	if pruned = pruned.Add(commitLag); pruned.After(start) {
		return pruned
	}
	return start
}

func journalSpan(tenant *tenancy.Tenant) time.Duration {
	return time.Duration(tenant.Settings.ChangesDays) * 24 * time.Hour
}

// PruneJournal forgets the changes that are older than each tenant's changes.days.
func (d *Drive) PruneJournal(ctx context.Context) error {
	tenants, err := d.tenants.All(ctx, d.pool)
	for _, tenant := range tenants {
		err = errors.Join(err, d.pruneJournalOf(ctx, tenant))
	}
	_, statesErr := d.pool.Exec(ctx, `DELETE FROM feed_states WHERE keep_to < now()`)
	return errors.Join(err, statesErr)
}

// pruneJournalOf works along the primary key, which also finds the rows of trees that are gone.
func (d *Drive) pruneJournalOf(ctx context.Context, tenant *tenancy.Tenant) error {
	const batch = 10_000
	for after, more := int64(0), true; more; {
		err := d.pool.QueryRow(ctx, `
			WITH oldest AS (SELECT id, tenant_id, created_at < now() - $3::interval AS due FROM changes WHERE id > $2 ORDER BY id LIMIT $4),
			pruned AS (DELETE FROM changes WHERE id = ANY (ARRAY(SELECT id FROM oldest WHERE due AND tenant_id = $1)) RETURNING created_at),
			horizon AS (INSERT INTO change_horizons SELECT $1, max(created_at) FROM pruned HAVING count(*) > 0
				ON CONFLICT (tenant_id) DO UPDATE SET pruned_before = greatest(change_horizons.pruned_before, excluded.pruned_before))
			SELECT coalesce(max(id), 0), coalesce(bool_or(due), false) FROM oldest`,
			tenant.ID, after, journalSpan(tenant)+commitLag, batch).Scan(&after, &more)
		if err != nil {
			return err
		}
	}
	return nil
}
