package fsck

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/cli/progress"
	"simpan/internal/db"
	"simpan/internal/s3"
	"simpan/internal/storage"
	"simpan/internal/upkeep"
	"simpan/internal/upkeep/inventory"
)

func (c Checker) checkBlobs(ctx context.Context, summary *Summary, report func(Finding)) error {
	total, err := inventory.TotalSize(ctx, c.Pool, "blobs")
	if err != nil {
		return err
	}
	known, err := c.knownDamage(ctx)
	if err != nil {
		return err
	}
	bar := progress.Start(c.Progress, "Checking blobs", progress.Bytes, total)
	defer bar.Finish()
	var mu sync.Mutex
	err = inventory.Live(c.Pool, c.Ring).Each(ctx, func(ctx context.Context, object inventory.Object) error {
		findings, err := c.checkObject(ctx, object, known[object.Name], bar)
		if !c.Deep && !known[object.Name] {
			bar.Add(object.Size()) // nothing was read
		}
		mu.Lock()
		defer mu.Unlock()
		summary.Blobs, summary.Bytes = summary.Blobs+int64(len(object.Blobs)), summary.Bytes+object.Size()
		for _, f := range findings {
			report(f)
		}
		return err
	})
	if err != nil || !c.Deep {
		return err
	}
	return c.finishPass(ctx)
}

// knownDamage names the objects that failed their last check.
func (c Checker) knownDamage(ctx context.Context) (map[string]bool, error) {
	known := map[string]bool{}
	var name string
	rows, _ := c.Pool.Query(ctx, `SELECT storage_path FROM damaged_blobs JOIN blobs ON id = blob_id`)
	_, err := pgx.ForEachRow(rows, []any{&name}, func() error { known[name] = true; return nil })
	return known, err
}

func (c Checker) finishPass(ctx context.Context) error {
	var damaged int
	if err := c.Pool.QueryRow(ctx, `WITH purged AS (DELETE FROM damaged_blobs WHERE NOT EXISTS (SELECT FROM blobs WHERE id = blob_id))
		SELECT count(*) FROM damaged_blobs JOIN blobs ON id = blob_id`).Scan(&damaged); err != nil {
		return err
	}
	return upkeep.Scrub.Finished(ctx, c.Pool, damaged)
}

// checkObject reads an object that is known as damaged even in a quick check, which thus names what the scrub found.
func (c Checker) checkObject(ctx context.Context, object inventory.Object, known bool, seen io.Writer) ([]Finding, error) {
	var found []inventory.Damage
	var err error
	if c.Deep || known {
		found, err = object.Read(ctx, c.Blobs, seen)
	} else {
		found, err = object.Look(ctx, c.Blobs)
	}
	if err != nil || len(found) == 0 && !known {
		return nil, err
	}
	if found, err = c.stillIn(ctx, object, found); err != nil {
		return nil, err
	}
	left := found
	if c.Repair && c.Bucket != nil && len(left) > 0 {
		if left, err = c.unhide(ctx, object, left); err != nil {
			return nil, err
		}
	}
	if c.Repair && c.Spare != nil && len(left) > 0 {
		if left, err = c.replace(ctx, object, left); err != nil {
			return nil, err
		}
	}
	if err := c.remember(ctx, object, left); err != nil {
		return nil, err
	}
	findings, err := Name(ctx, c.Pool, found)
	for i := range findings {
		findings[i].Repaired = len(left) == 0
	}
	return findings, err
}

// stillIn drops the damage of blobs that have left the object since it was listed, as an upload of the same bytes makes them.
func (c Checker) stillIn(ctx context.Context, object inventory.Object, found []inventory.Damage) ([]inventory.Damage, error) {
	rows, _ := c.Pool.Query(ctx, `SELECT id FROM blobs WHERE storage_path = $1`, object.Name)
	present, err := pgx.CollectRows(rows, pgx.RowTo[uuid.UUID])
	return slices.DeleteFunc(found, func(d inventory.Damage) bool { return !slices.Contains(present, d.Blob) }), err
}

// unhide undoes an object's removal from a versioned bucket, and returns the damage that is left.
func (c Checker) unhide(ctx context.Context, object inventory.Object, found []inventory.Damage) ([]inventory.Damage, error) {
	back, err := c.Bucket.Unhide(ctx, storage.ObjectPath(object.Name))
	if errors.Is(err, s3.ErrRefused) {
		for i := range found {
			found[i].Cause += "; to bring back an old version, the key needs s3:ListBucketVersions and s3:DeleteObjectVersion"
		}
		return found, nil
	}
	if err != nil || !back {
		return found, err
	}
	return object.Read(ctx, c.Blobs, io.Discard)
}

// replace takes the spare copy of an object if every blob reads back from it, and returns the damage that is left.
func (c Checker) replace(ctx context.Context, object inventory.Object, found []inventory.Damage) ([]inventory.Damage, error) {
	if inSpare, err := object.Read(ctx, c.Spare, io.Discard); err != nil || len(inSpare) > 0 {
		return found, err
	}
	if err := c.Spare.CopyObject(ctx, c.Blobs, object.Name); err != nil {
		return found, err
	}
	return object.Read(ctx, c.Blobs, io.Discard)
}

func (c Checker) remember(ctx context.Context, object inventory.Object, found []inventory.Damage) error {
	var batch pgx.Batch
	for _, blob := range object.Blobs {
		if at := slices.IndexFunc(found, func(d inventory.Damage) bool { return d.Blob == blob.ID }); at >= 0 {
			batch.Queue(`INSERT INTO damaged_blobs (blob_id, cause) VALUES ($1, $2) ON CONFLICT (blob_id) DO UPDATE SET cause = $2`, blob.ID, found[at].Cause)
		} else {
			batch.Queue(`DELETE FROM damaged_blobs WHERE blob_id = $1`, blob.ID)
		}
	}
	return c.Pool.SendBatch(ctx, &batch).Close()
}

// Name gives a finding for each version whose blob is damaged. A blob that has been purged meanwhile gives none.
func Name(ctx context.Context, q db.Querier, found []inventory.Damage) (all []Finding, err error) {
	for _, damage := range found {
		rows, _ := q.Query(ctx, `SELECT file_id, coalesce(version_number, 0) FROM blobs b LEFT JOIN file_versions v ON v.blob_id = b.id
			WHERE b.id = $1 ORDER BY 1, 2`, damage.Blob)
		findings, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (f Finding, err error) {
			err = row.Scan(&f.File, &f.Version)
			return f, err
		})
		if err != nil {
			return nil, err
		}
		for _, f := range findings {
			if f.Problem = damage.Cause; f.File == uuid.Nil {
				f.Problem = "a piece of an unfinished upload: " + damage.Cause
			} else if f.Path, err = pathOf(ctx, q, f.File); err != nil {
				return nil, err
			}
			all = append(all, f)
		}
	}
	return all, nil
}
