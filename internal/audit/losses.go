package audit

import (
	"context"
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit/proof"
	"simpan/internal/db"
)

// The actions whose entries carry a loss.
const (
	BackupRestore Action = "BACKUP_RESTORE"
	LogLossAccept Action = "AUDIT_LOSS_ACCEPT"
)

// RecordRestore writes in each tenant's log that the database has just been restored from a backup of this time.
func RecordRestore(ctx context.Context, q db.Querier, signer ed25519.PrivateKey, backupAt time.Time) error {
	return recordRestore(ctx, q, "backup of "+backupAt.UTC().Format(time.RFC3339), func(tenant uuid.UUID) (*proof.Loss, error) {
		// A seal made just before the backup may have committed too late for it. One that the
		// backup has, or an earlier one, is not lost by the restore: that must hide no tampering.
		var from time.Time
		err := q.QueryRow(ctx, `SELECT greatest($1::timestamptz, (SELECT least(sealed_at + interval '1 microsecond', $2)
			FROM audit_seals WHERE tenant_id = $3 ORDER BY number DESC LIMIT 1))`, backupAt.Add(-clockSlack), backupAt, tenant).Scan(&from)
		return proof.NewLoss(tenant, proof.Restored, from, signer), err
	})
}

// RecordOutsideRestore is RecordRestore for a database that was put back by other means. Its time is unknown, so it accounts for no loss.
func RecordOutsideRestore(ctx context.Context, q db.Querier) error {
	return recordRestore(ctx, q, "the database's own backup", func(uuid.UUID) (*proof.Loss, error) { return nil, nil })
}

func recordRestore(ctx context.Context, q db.Querier, source string, lossOf func(tenant uuid.UUID) (*proof.Loss, error)) error {
	tenants, err := tenantIDs(ctx, q)
	if err != nil {
		return err
	}
	entries := make([]Entry, len(tenants))
	for i, tenant := range tenants {
		entries[i] = Entry{TenantID: tenant, Action: BackupRestore, Outcome: Success, Target: source}
		if entries[i].Details.Loss, err = lossOf(tenant); err != nil {
			return err
		}
	}
	return Write(ctx, q, entries...)
}

// AcceptLosses records the operator's word that the stored checkpoints which the log lacks are of entries that
// are lost. Verification then passes, and goes on telling of the loss. It returns the tenants that lacked any.
func (l *Log) AcceptLosses(ctx context.Context, reason string) (accepted []Compared, err error) {
	all, err := l.CompareAll(ctx)
	if err != nil {
		return nil, err
	}
	tenants, err := tenantIDs(ctx, l.pool)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	for _, c := range all {
		if c.Missing == nil {
			continue
		}
		tenant := c.recordedIn(tenants)
		accepted = append(accepted, c)
		entries = append(entries, Entry{TenantID: tenant, Action: LogLossAccept, Outcome: Success, Target: logTarget,
			Details: Details{Reason: reason, Loss: proof.NewLoss(tenant, proof.Accepted, c.Missing.SealedAt, l.ring.Signer())}})
	}
	return accepted, Write(ctx, l.pool, entries...)
}

// losses returns those in a tenant's log that are genuine.
func (l *Log) losses(ctx context.Context, tenant uuid.UUID) (losses []proof.Loss, err error) {
	var text []byte
	rows, _ := l.pool.Query(ctx, `SELECT details FROM audit_logs
		WHERE tenant_id = $1 AND action IN ('`+string(BackupRestore)+`', '`+string(LogLossAccept)+`')`, tenant)
	if _, err := pgx.ForEachRow(rows, []any{&text}, func() error {
		var details Details
		if json.Unmarshal(text, &details) == nil && details.Loss != nil && details.Loss.SignedBy(tenant, l.PublicKey()) {
			losses = append(losses, *details.Loss)
		}
		return nil
	}); err != nil {
		return nil, fmt.Errorf("look for restores in the audit log: %w", err)
	}
	return losses, nil
}

// tenantIDs has the default tenant first.
func tenantIDs(ctx context.Context, q db.Querier) ([]uuid.UUID, error) {
	rows, _ := q.Query(ctx, `SELECT id FROM tenants ORDER BY is_default DESC, created_at`)
	return pgx.CollectRows(rows, pgx.RowTo[uuid.UUID])
}
