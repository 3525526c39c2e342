package drive

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/tenancy"
	"simpan/policy"
)

const pruneBatch = 500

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

// skip ends a housekeeping change that has nothing to do, or that policy refuses for now, without a record.
func (t *change) skip(err error) error {
	if err != nil && !fault.Is(err, fault.Denied) && !fault.Is(err, fault.Locked) {
		return err
	}
	t.entry.Action = ""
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
