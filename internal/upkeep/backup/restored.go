package backup

import (
	"context"

	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
)

// renewFingerprint has sync clients keep the work that a restore has forgotten, where they would otherwise delete it.
const renewFingerprint = `UPDATE deployment SET data_fingerprint = DEFAULT`

// NoteOutsideRestore tells sync clients, and every tenant's log, that the database has been put back by other means.
func NoteOutsideRestore(ctx context.Context, tx pgx.Tx) error {
	var batch pgx.Batch
	entry := audit.Entry{Action: audit.BackupRestore, Outcome: audit.Success, Target: "the database's own backup"}
	rows, _ := tx.Query(ctx, `SELECT id FROM tenants`)
	if _, err := pgx.ForEachRow(rows, []any{&entry.TenantID}, func() error { audit.Queue(&batch, entry); return nil }); err != nil {
		return err
	}
	batch.Queue(renewFingerprint)
	return tx.SendBatch(ctx, &batch).Close()
}
