package collector

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"golang.org/x/sync/errgroup"

	"simpan/internal/cli/progress"
	"simpan/internal/db"
	"simpan/internal/s3"
)

const (
	batchObjects = 500
	removers     = 8
	// backupLock is an advisory lock. A backup holds it; the collector only looks.
	backupLock int64 = 0x73696d70616e_0901
)

// ErrBackupRunning is the refusal of [HoldOff].
var ErrBackupRunning = errors.New("another backup of this installation is running")

// HoldOff keeps the collector from removing any object that is named now or later,
// for as long as the connection lasts. Only one connection can do so at a time.
func HoldOff(ctx context.Context, conn *pgx.Conn) error {
	err := pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, fmt.Sprintf(`SET LOCAL lock_timeout = '2s'; SELECT pg_advisory_lock(%d)`, backupLock))
		return err
	})
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == "55P03" {
		return ErrBackupRunning
	}
	return err
}

type orphan struct {
	Name string
	Size int64
}

// removeDue cannot take an object from under an upload, however late that commits. Once an orphan is marked
// for deletion (condemned_at), a trigger refuses blobs in it. A write that passed the trigger earlier holds
// a lock on the table until it ends, so after waiting for those, what blobs does not name it never will.
func (c Collector) removeDue(ctx context.Context, result *Result) error {
	bar := progress.Start(c.Progress, "Removing objects", progress.Items, 0)
	defer bar.Finish()
	const unnamed = `NOT EXISTS (SELECT FROM blobs WHERE storage_path = name OFFSET 0)`
	for after := ""; ; {
		rows, _ := c.Pool.Query(ctx, `UPDATE orphan_objects SET condemned_at = now() WHERE name IN (
			SELECT name FROM orphan_objects WHERE name > $1 AND NOT removed AND seen_at <= now() - $2::interval AND `+unnamed+`
			ORDER BY name LIMIT $3 FOR UPDATE) RETURNING name`, after, c.Grace, batchObjects)
		marked, err := pgx.CollectRows(rows, pgx.RowTo[string])
		if err != nil || len(marked) == 0 {
			return err
		}
		if err := c.waitForWriters(ctx); err != nil {
			return err
		}
		rows, _ = c.Pool.Query(ctx, `SELECT name, size_bytes FROM orphan_objects WHERE name = ANY ($1) AND condemned_at IS NOT NULL AND `+unnamed, marked)
		orphans, err := pgx.CollectRows(rows, pgx.RowToStructByPos[orphan])
		if err != nil {
			return err
		}
		// A backup that starts after this look cannot see these objects named.
		if err := c.Pool.QueryRow(ctx, `SELECT NOT pg_try_advisory_xact_lock_shared($1)`, backupLock).Scan(&result.BackupRunning); err != nil || result.BackupRunning {
			return err
		}
		if err := c.remove(ctx, orphans, result); err != nil {
			return err
		}
		bar.Add(int64(len(orphans)))
		after = slices.Max(marked)
	}
}

func (c Collector) waitForWriters(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, db.Timeout)
	defer cancel()
	writers, err := db.Writers(ctx, c.Pool, "blobs", nil)
	for err == nil && len(writers) > 0 {
		time.Sleep(20 * time.Millisecond)
		writers, err = db.Writers(ctx, c.Pool, "blobs", writers)
	}
	if err != nil {
		return fmt.Errorf("wait for uploads that are being committed: %w", err)
	}
	return nil
}

func (c Collector) remove(ctx context.Context, orphans []orphan, result *Result) error {
	removals, removing := errgroup.WithContext(ctx)
	removals.SetLimit(removers)
	names, size := make([]string, len(orphans)), int64(0)
	var hidden atomic.Int64
	for i, object := range orphans {
		names[i], size = object.Name, size+object.Size
		removals.Go(func() error {
			var answer http.Header
			err := c.Blobs.Delete(s3.Observe(removing, &answer), object.Name)
			if s3.OnlyHid(answer) {
				hidden.Add(object.Size)
			}
			return err
		})
	}
	if err := removals.Wait(); err != nil {
		return fmt.Errorf("remove an object: %w", err)
	}
	result.Removed, result.RemovedBytes = result.Removed+int64(len(orphans)), result.RemovedBytes+size
	result.HiddenBytes += hidden.Load()
	_, err := c.Pool.Exec(ctx, `UPDATE orphan_objects SET removed = true WHERE name = ANY ($1)`, names)
	return err
}
