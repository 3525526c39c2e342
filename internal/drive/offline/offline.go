// Package offline keeps a label from getting lost on its way through a sync client.
//
// A label does not travel with a local copy, and a copy that was edited and renamed comes back as a new file. So the
// drive notes what each device has been shown, and which labelled files it has deleted or may no longer have: its
// departures. A new file from that device which resembles one takes its label as a guess, or is refused if the device cannot see that label.
package offline

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/txn"
)

// How long a departure counts for files that only resemble it, beyond the sync that found it, unless one comes sooner.
const (
	// afterDeletion covers a sync that is interrupted between the deletion and the upload.
	afterDeletion = 15 * time.Minute
	// afterLostAccess is for a label that the device can still see, where a wrong guess is soon corrected.
	afterLostAccess = 24 * time.Hour
	// afterRefusal is for a hidden file that the device is known to have edited.
	afterRefusal = 7 * 24 * time.Hour
)

// forgetDeviceAfter is how long a device may go without a sync before its rows are removed.
const forgetDeviceAfter = 180 * 24 * time.Hour

// Service holds what is done outside a change. A device is a caller's CredentialID.
type Service struct {
	reader *lookup.Reader
	writer *txn.Runner
}

// New returns a Service.
func New(r *lookup.Reader, w *txn.Runner) *Service { return &Service{reader: r, writer: w} }

// runStart is when the present sync of the device $1 began. Of a client that does not show it, the last minutes count.
const runStart = `(SELECT greatest(coalesce(max(run_started_at), now() - interval '15 minutes'), now() - interval '1 day') FROM sync_devices WHERE id = $1)`

func queueDevice(batch *pgx.Batch, device uuid.UUID) {
	batch.Queue(`INSERT INTO sync_devices (id) SELECT $1 WHERE NOT EXISTS (SELECT FROM sync_devices WHERE id = $1) ON CONFLICT DO NOTHING`, device)
}

// Prune removes departures that no longer count, all about devices that have stopped syncing,
// and the times of virtual folders that ended credentials were shown.
func (s *Service) Prune(ctx context.Context) error {
	_, err := s.reader.Spare.Exec(ctx, `WITH gone AS (DELETE FROM sync_devices WHERE greatest(run_started_at, added_at) < now() - $1::interval RETURNING id),
		copies AS (DELETE FROM sync_copies WHERE device_id = ANY (ARRAY(SELECT id FROM gone))),
		times AS (DELETE FROM virtual_folder_times WHERE NOT (EXISTS (SELECT FROM tokens WHERE id = credential_id)
			OR EXISTS (SELECT FROM user_sessions WHERE id = credential_id) OR EXISTS (SELECT FROM users WHERE id = credential_id)
			OR EXISTS (SELECT FROM apps WHERE id = credential_id AND revoked_at IS NULL)))
		DELETE FROM sync_departures WHERE greatest(named_until, similar_until) < now() - interval '1 day'`, forgetDeviceAfter)
	return err
}
