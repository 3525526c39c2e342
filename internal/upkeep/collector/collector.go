// Package collector removes the objects that no blob names, and what dead uploads have left behind.
package collector

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/rs/zerolog"

	"simpan/blobstore"
	"simpan/internal/db"
	"simpan/internal/db/jobs"
	"simpan/internal/s3"
	"simpan/internal/upkeep"
	"simpan/internal/upkeep/inventory"
)

const (
	// DefaultGrace is long enough for a download of purged content to end, and for
	// another database that uses the store to leave its mark.
	DefaultGrace = 24 * time.Hour
	stepEvery    = 15 * time.Minute
	markEvery    = time.Hour
	uploadsIdle  = time.Hour
	// remembered is how long the names of removed objects and marks are kept.
	remembered = 30 * 24 * time.Hour
)

// The reasons for which a run removes nothing.
var (
	ErrSharedStore = errors.New("another database uses this blob store, or this one is an older copy; nothing is collected. " +
		"Once no other installation uses the store, run: simpan collect --take-over")
	ErrWrongStore = errors.New("the blob store holds none of the objects that the database names; nothing is collected. " +
		"Check that the two belong together")
)

// Collector works on one installation. Any number may run at once.
type Collector struct {
	Pool  *pgxpool.Pool
	Blobs *blobstore.Store
	// Grace is how long an object is kept after it was first seen without a blob.
	Grace    time.Duration
	Progress io.Writer
	// Bucket is that of Blobs, at the same prefix, or nil for a directory.
	Bucket *s3.Bucket
	// KeepRemovedDays is how long a versioned bucket keeps a removed object. With nil that is left to the bucket.
	KeepRemovedDays *int
}

// Result is what a run did.
type Result struct {
	Removed, RemovedBytes int64
	// HiddenBytes is how much of RemovedBytes a versioned bucket only put under delete markers.
	HiddenBytes int64
	// Versions is what became of all that the bucket has hidden, in this run or before.
	Versions s3.Erased
	// Waiting counts the orphans that stay for now.
	Waiting int64
	Uploads int
	// BackupRunning is true if the run stopped removing because of a backup.
	BackupRunning bool
	// Warnings say what the store would not let the run do. The rest was done.
	Warnings []string
}

// FreedBytes is the space that the store got back.
func (r Result) FreedBytes() int64 { return r.RemovedBytes - r.HiddenBytes + r.Versions.Bytes }

// Jobs is the collector's background work.
func (c Collector) Jobs() []jobs.Job {
	var warned []string
	return []jobs.Job{
		{Name: "mark-store", Every: markEvery, Run: c.markIfUsed},
		{Name: "collect", Every: stepEvery, Run: func(ctx context.Context) error {
			result, err := c.Step(ctx)
			if paused(err) {
				zerolog.Ctx(ctx).Error().Err(err).Msg("the collector is paused")
				return nil // trying again at once would change nothing
			}
			if result.Removed > 0 || result.Uploads > 0 || result.Versions.Objects > 0 {
				zerolog.Ctx(ctx).Info().Int64("objects", result.Removed).Int64("bytes", result.RemovedBytes).
					Int64("freed_bytes", result.FreedBytes()).Int("uploads", result.Uploads).Msg("collected")
			}
			for _, warning := range result.Warnings {
				if !slices.Contains(warned, warning) {
					warned = append(warned, warning)
					zerolog.Ctx(ctx).Warn().Msg(warning)
				}
			}
			return err
		}},
	}
}

// Run is a whole pass: it notes new orphans and removes those whose grace has run out.
func (c Collector) Run(ctx context.Context) (result Result, err error) {
	var hasBlobs bool
	if err := c.Pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM blobs)`).Scan(&hasBlobs); err != nil {
		return result, err
	}
	listing, err := c.list(ctx, "")
	if err != nil {
		return result, err
	}
	err = c.checkMarks(ctx, listing.Marks)
	if err == nil && hasBlobs && listing.Named == 0 {
		err = ErrWrongStore
	}
	if paused(err) {
		return result, errors.Join(err, upkeep.Collect.Finished(ctx, c.Pool, 1))
	}
	if err == nil {
		err = c.reclaim(ctx, &result, "")
	}
	if err != nil {
		return result, err
	}
	result.Waiting = max(listing.Orphans-result.Removed, 0)
	return result, upkeep.Collect.Finished(ctx, c.Pool, 0)
}

func paused(err error) bool { return errors.Is(err, ErrSharedStore) || errors.Is(err, ErrWrongStore) }

// list notes the orphans among the objects whose names begin with some digits.
func (c Collector) list(ctx context.Context, digits string) (inventory.Listing, error) {
	listing, err := inventory.Compare(ctx, c.Blobs.ObjectsStarting(ctx, digits), c.Pool, "blobs",
		func(orphans []blobstore.Object) error { return c.note(ctx, orphans) })
	if err != nil {
		return listing, fmt.Errorf("list the blob store: %w", err)
	}
	return listing, nil
}

// reclaim removes what is due anywhere in the store, and forgets the objects that have gained a blob or are long gone.
// Old versions have to be listed, so it erases only those below some folders.
func (c Collector) reclaim(ctx context.Context, result *Result, folders ...string) (err error) {
	if err := c.removeDue(ctx, result); err != nil {
		return err
	}
	if result.HiddenBytes > 0 && c.KeepRemovedDays == nil {
		result.Warnings = append(result.Warnings, "the bucket is versioned and keeps removed objects, unless a lifecycle rule expires them; "+
			"set SIMPAN_S3_KEEP_REMOVED_DAYS to how far back point-in-time recovery must reach, or to 0")
	}
	if result.Uploads, err = c.Blobs.SweepUploads(ctx, uploadsIdle); errors.Is(err, s3.ErrRefused) {
		result.Warnings = append(result.Warnings, "abandoned uploads stay, since the bucket refuses to list or abort them; "+
			"allow the key s3:ListBucketMultipartUploads, s3:ListMultipartUploadParts and s3:AbortMultipartUpload")
	} else if err != nil {
		return err
	}
	if err := c.eraseVersions(ctx, result, folders...); err != nil {
		return err
	}
	_, err = c.Pool.Exec(ctx, `DELETE FROM orphan_objects WHERE CASE WHEN removed THEN condemned_at < now() - $1::interval
		ELSE EXISTS (SELECT FROM blobs WHERE storage_path = name OFFSET 0) END`, remembered)
	return err
}

// note starts the grace of orphans. An object's own time would not do: S3 dates a multipart upload from its start.
func (c Collector) note(ctx context.Context, orphans []blobstore.Object) error {
	var rows db.Rows
	for _, object := range orphans {
		rows.Add(object.Name, object.Size)
	}
	var batch pgx.Batch
	rows.Queue(&batch, `INSERT INTO orphan_objects AS o (name, size_bytes)
		SELECT DISTINCT ON (name) * FROM unnest($1::text[], $2::int8[]) seen (name, size) ORDER BY name
		ON CONFLICT (name) DO UPDATE SET removed = false WHERE o.removed`)
	return c.Pool.SendBatch(ctx, &batch).Close()
}
