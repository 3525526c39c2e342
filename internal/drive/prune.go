package drive

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/tenancy"
	"simpan/policy"
)

const (
	temporaryDays = 1
	pruneBatch    = 500
)

// Prune destroys the trash and the versions that each tenant's settings no longer keep,
// and forgets what has expired. Legal holds and minimum retention stop it.
func (d *Drive) Prune(ctx context.Context) error {
	tenants, err := d.tenants.All(ctx, d.pool)
	for _, tenant := range tenants {
		if tenant.Active {
			c := d.housekeeper(tenant)
			err = errors.Join(err, d.pruneTrash(ctx, c), d.pruneVersions(ctx, c), d.sweepChunks(ctx, c))
		}
	}
	return errors.Join(err, d.forgetExpired(ctx))
}

func (d *Drive) housekeeper(tenant *tenancy.Tenant) *caller.Caller {
	return &caller.Caller{
		Subject: policy.Subject{Active: true, Housekeeping: true, Clearance: math.MaxInt16,
			Permissions: policy.Permissions{policy.FilesRead: policy.TenantScope, policy.FilesDelete: policy.TenantScope}},
		Tenant: tenant,
		Reload: func(ctx context.Context) (*caller.Caller, error) {
			fresh, err := d.tenants.Load(ctx, d.pool, tenant.ID)
			if err != nil {
				return nil, err
			}
			return d.housekeeper(fresh), nil
		},
	}
}

// eachCandidate calls visit for the ids that a query finds. Its $1 is the tenant, $2 the id to go on after, $3 a limit.
func (d *Drive) eachCandidate(ctx context.Context, c *caller.Caller, visit func(uuid.UUID) error, sql string, args ...any) error {
	var failures error
	for after := (uuid.UUID{15: 1}); ; {
		rows, _ := d.pool.Query(ctx, sql, append([]any{c.Tenant.ID, after, pruneBatch}, args...)...)
		ids, err := pgx.CollectRows(rows, pgx.RowTo[uuid.UUID])
		if err != nil || len(ids) == 0 {
			return errors.Join(failures, err)
		}
		for _, after = range ids {
			if err := errors.Join(ctx.Err(), visit(after)); ctx.Err() != nil || err != nil && fault.Of(err).Kind == fault.Unavailable {
				return err
			} else if err != nil && failures == nil {
				failures = fmt.Errorf("prune %s: %w", after, err) // one bad file must not stop the rest
			}
		}
	}
}

func (d *Drive) pruneTrash(ctx context.Context, c *caller.Caller) error {
	return d.eachCandidate(ctx, c, func(id uuid.UUID) error {
		return d.change(ctx, c, &work{action: actionPurge, paths: []Path{{area: trashedByID, id: id}}, apply: func(t *change) error {
			p, days := t.places[0], c.Tenant.Settings.TrashDays
			if p.exists() && p.last().temporary {
				days = temporaryDays
			}
			if !p.exists() || t.now.Before(p.last().deleted.AddDate(0, 0, days)) {
				return t.skip(nil)
			}
			t.entry.Details.Note = "its time in the trash was over"
			if err := t.purge(p); err != nil {
				return t.skip(err)
			}
			return nil
		}})
	}, `SELECT id FROM (SELECT f.id FROM trees t, LATERAL (SELECT id FROM files WHERE owner_id = t.id
			AND deleted_at < now() - make_interval(days => CASE WHEN temporary THEN $4::int ELSE $5::int END) OFFSET 0) f
		WHERE t.tenant_id = $1 OFFSET 0) due WHERE id > $2 ORDER BY id LIMIT $3`, temporaryDays, c.Tenant.Settings.TrashDays)
}

// skip ends a housekeeping change that has nothing to do, or that policy refuses for now, without a record.
func (t *change) skip(err error) error {
	if err != nil && !fault.Is(err, fault.Denied) && !fault.Is(err, fault.Locked) {
		return err
	}
	t.entry.Action = ""
	return nil
}

func (d *Drive) pruneVersions(ctx context.Context, c *caller.Caller) error {
	s := c.Tenant.Settings
	return d.eachCandidate(ctx, c, func(id uuid.UUID) error {
		return d.change(ctx, c, &work{action: actionPurgeVersion, paths: []Path{{area: anyByID, id: id}}, apply: (*change).pruneVersions})
	}, `SELECT id FROM (SELECT f.id FROM trees t, LATERAL (SELECT id FROM files WHERE owner_id = t.id AND version_number > 1 AND version_number > $4 OFFSET 0) f
		WHERE t.tenant_id = $1 AND t.history_bytes > 0 AND f.id > $2 AND EXISTS (
			SELECT FROM (SELECT superseded_at FROM file_versions WHERE file_id = f.id ORDER BY version_number DESC OFFSET $4) v
			WHERE superseded_at < now() - make_interval(days => $5)) OFFSET 0) due ORDER BY id LIMIT $3`, s.VersionsKeep, s.VersionsMinDays)
}

func (t *change) pruneVersions() error {
	p, s := t.places[0], t.c.Tenant.Settings
	if !p.exists() {
		return t.skip(nil)
	}
	if err := p.allowOnLast(t.c, policy.Purge); err != nil {
		return t.skip(err)
	}
	days, err := t.retentionDays(p.last())
	if err != nil {
		return err
	}
	versions, err := t.versionsBetween(p.last().id, 1, math.MaxInt32)
	if err != nil {
		return err
	}
	var gone []int32
	for _, v := range versions[min(max(s.VersionsKeep, 1), len(versions)):] {
		if t.now.Sub(v.superseded) > time.Duration(s.VersionsMinDays)*24*time.Hour && t.destroyVersion(p.last(), v, days) == nil {
			gone = append(gone, v.number)
		}
	}
	if gone == nil {
		return t.skip(nil)
	}
	t.entry.Details.Note = fmt.Sprint("pruned versions ", gone)
	return nil
}

func (d *Drive) forgetExpired(ctx context.Context) error {
	var batch pgx.Batch
	batch.Queue(`DELETE FROM locks WHERE token IN (SELECT token FROM locks WHERE expires_at < now() - interval '1 hour' FOR UPDATE SKIP LOCKED)`)
	batch.Queue(`DELETE FROM vacancies WHERE ctid = ANY (ARRAY(
		SELECT ctid FROM vacancies WHERE NOT set_aside AND vacated_at < now() - interval '7 days' FOR UPDATE SKIP LOCKED))`)
	batch.Queue(`DELETE FROM unfinished_uploads WHERE ctid = ANY (ARRAY(SELECT ctid FROM unfinished_uploads WHERE guard_end < now() FOR UPDATE SKIP LOCKED))`)
	batch.Queue(`DELETE FROM recent_downloads WHERE downloaded_at < now() - interval '1 day'`)
	return d.pool.SendBatch(ctx, &batch).Close()
}
