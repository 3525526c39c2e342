package audit

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit/proof"
	"simpan/internal/caller"
	"simpan/policy"
)

// TenantEntry is an entry as an export has it, and its tenant.
type TenantEntry struct {
	TenantID uuid.UUID `json:"tenant_id"`
	proof.Entry
}

// Gap counts a tenant's entries that were sealed, and are no longer in the log.
type Gap struct {
	TenantID  uuid.UUID `json:"tenant_id"`
	AfterID   int64     `json:"after_id"`
	ThroughID int64     `json:"through_id"`
	Missing   int64     `json:"missing"`
}

// Stretch is all that the log has, of every tenant, after one id and up to another.
type Stretch struct {
	Entries   []TenantEntry // by id
	Gaps      []Gap
	ThroughID int64
}

// Follow returns the next entries after an id, as a reader with this clearance would export them.
//
// It goes no further than the seals do. A seal is made only once no lower id can appear, in any tenant,
// so an entry that commits late is never passed over.
func (l *Log) Follow(ctx context.Context, after int64, clearance policy.Level, limit int) (Stretch, error) {
	tenants, through, err := l.nextStretch(ctx, after, limit)
	if err != nil {
		return Stretch{}, fmt.Errorf("look for new audit entries: %w", err)
	}
	s := Stretch{ThroughID: through}
	for _, b := range tenants {
		if err := l.addTenant(ctx, &s, b, after, clearance, limit); err != nil {
			return Stretch{}, err
		}
	}
	slices.SortFunc(s.Entries, func(a, b TenantEntry) int { return cmp.Compare(a.ID, b.ID) })
	return s, nil
}

// nextStretch finds where the next limit entries end, and the tenants that have entries or seals there, each with its last sealed id.
func (l *Log) nextStretch(ctx context.Context, after int64, limit int) (tenants []backlog, through int64, err error) {
	var b backlog
	through = after
	rows, _ := l.pool.Query(ctx, `
		WITH heads AS (
			SELECT t.id, t.epoch, coalesce((SELECT last_id FROM audit_seals WHERE tenant_id = t.id ORDER BY number DESC LIMIT 1), 0) AS sealed
			FROM tenants t),
		settled AS (SELECT max(sealed) AS id FROM heads WHERE sealed <= `+lastIssuedID+`),
		next AS (
			SELECT heads.id AS tenant, entry.id FROM heads, LATERAL (
				SELECT id FROM audit_logs WHERE tenant_id = heads.id AND id > $1 AND id <= (SELECT id FROM settled) ORDER BY id LIMIT $2) entry
			ORDER BY entry.id LIMIT $2)
		SELECT id, epoch, sealed, (SELECT CASE WHEN count(*) = $2 THEN max(id) ELSE (SELECT id FROM settled) END FROM next)
		FROM heads WHERE (SELECT id FROM settled) > $1 AND (sealed > $1 OR id IN (SELECT tenant FROM next))`,
		pgx.QueryExecModeCacheDescribe, after, limit)
	_, err = pgx.ForEachRow(rows, []any{&b.TenantID, &b.Epoch, &b.LastID, &through}, func() error {
		tenants = append(tenants, b)
		return nil
	})
	return tenants, through, err
}

func (l *Log) addTenant(ctx context.Context, s *Stretch, b backlog, after int64, clearance policy.Level, limit int) error {
	tenant, err := l.tenants.At(ctx, l.pool, b.TenantID, b.Epoch)
	if err != nil {
		return err
	}
	rows, err := l.rows(ctx, tenant, ofTenant(tenant.ID).and("id > ? AND id <= ?", after, s.ThroughID), oldestFirst, limit)
	if err != nil {
		return err
	}
	reader := &caller.Caller{Subject: policy.Subject{Active: true, Clearance: clearance}, Tenant: tenant}
	if err := l.present(ctx, reader, rows, nil); err != nil {
		return err
	}
	gap := Gap{TenantID: tenant.ID, AfterID: after, ThroughID: min(s.ThroughID, b.LastID)}
	if gap.Missing, err = l.sealedBetween(ctx, tenant.ID, gap.AfterID, gap.ThroughID); err != nil {
		return err
	}
	for i := range rows {
		s.Entries = append(s.Entries, TenantEntry{tenant.ID, rows[i].Entry})
		if rows[i].ID <= gap.ThroughID {
			gap.Missing--
		}
	}
	if gap.Missing > 0 {
		s.Gaps = append(s.Gaps, gap)
	}
	return nil
}

// sealedBetween counts the entries that a tenant's seals name, after one id and up to another that they reach.
func (l *Log) sealedBetween(ctx context.Context, tenant uuid.UUID, after, through int64) (int64, error) {
	if through <= after {
		return 0, nil
	}
	var upTo [2]int64
	for i, id := range [...]int64{after, through} {
		seals, err := l.seals(ctx, tenant, `AND last_id >= $2 ORDER BY last_id LIMIT 1`, id)
		if len(seals) == 0 {
			return 0, err
		}
		upTo[i] = seals[0].EntriesUpTo(id)
	}
	return upTo[1] - upTo[0], nil
}
