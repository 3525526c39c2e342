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
	if _, err := tx.Exec(ctx, renewFingerprint); err != nil {
		return err
	}
	return audit.RecordOutsideRestore(ctx, tx)
}
