package governance

import (
	"context"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/db"
)

const lapseBatch = 200

// Sweep ends the pending requests whose time is over, or whose file has been purged.
func (s *Service) Sweep(ctx context.Context) error { return s.lapse(ctx, `true`) }

func (s *Service) lapse(ctx context.Context, among string, args ...any) error {
	for more := true; more && ctx.Err() == nil; {
		if err := db.InTx(ctx, s.pool, func(ctx context.Context, tx pgx.Tx) error {
			due, err := readRecords(ctx, tx, among+` AND status = 'PENDING'
				AND (expires_at <= statement_timestamp() OR NOT EXISTS (SELECT FROM files WHERE id = target_file_id))
				ORDER BY id LIMIT `+strconv.Itoa(lapseBatch)+` FOR NO KEY UPDATE OF r`, args...)
			more = len(due) == lapseBatch
			for _, r := range due {
				if err == nil {
					err = r.lapse(ctx, tx)
				}
			}
			return err
		}); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (r *record) lapse(ctx context.Context, tx pgx.Tx) error {
	entry := audit.Entry{TenantID: r.tenantID, Action: actionExpire, Outcome: audit.Success}
	end := ending{status: Expired, at: r.expires}
	if r.status == Pending {
		entry.Action, end = actionCancel, ending{status: Cancelled, note: "The file no longer exists.", at: time.Now()}
	}
	if err := r.close(ctx, tx, end); err != nil {
		return err
	}
	r.describeIn(&entry)
	entry.Changed("status", string(Pending), string(end.status))
	return audit.Write(ctx, tx, entry)
}
