package collector

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5"

	"simpan/blobstore"
	"simpan/internal/upkeep"
)

const (
	// A part of the store is the objects whose names begin with the same two digits.
	parts        = 256
	partsInAStep = 4
	// uploadsFolder holds the markers of uploads, beside the parts.
	uploadsFolder = "tmp/"
	// probes is how many of the database's objects must be missing for a step to call the store wrong.
	probes = 100
)

// Step is [Collector.Run] with a listing of only the next few parts of the store. It leaves Waiting at zero.
func (c Collector) Step(ctx context.Context) (result Result, err error) {
	folders, passEnded, err := c.listNextParts(ctx)
	if err != nil {
		return result, err
	}
	err = c.checkStore(ctx)
	if paused(err) {
		return result, errors.Join(err, upkeep.Collect.Found(ctx, c.Pool, 1))
	}
	if err == nil {
		err = c.reclaim(ctx, &result, folders...)
	}
	switch {
	case err != nil:
		return result, err
	case passEnded:
		return result, upkeep.Collect.Finished(ctx, c.Pool, 0)
	}
	return result, upkeep.Collect.Found(ctx, c.Pool, 0)
}

// listNextParts records its position after each part, so that a failure repeats only that one.
func (c Collector) listNextParts(ctx context.Context) (folders []string, passEnded bool, err error) {
	_, position, err := upkeep.Collect.Due(ctx, c.Pool, 0, 0)
	if err != nil {
		return nil, false, err
	}
	first, _ := strconv.Atoi(position) // a pass that has not begun has no position
	end := min(first+partsInAStep, parts)
	for part := first; part < end; part++ {
		digits := fmt.Sprintf("%02x", part)
		folders = append(folders, digits+"/")
		if _, err := c.list(ctx, digits); err != nil {
			return nil, false, err
		}
		if err := upkeep.Collect.Reached(ctx, c.Pool, strconv.Itoa(part+1)); err != nil {
			return nil, false, err
		}
	}
	if end == parts {
		folders = append(folders, uploadsFolder)
	}
	return folders, end == parts, nil
}

// checkStore asks for the marks and for some of the database's objects by name, since the parts just listed may hold neither.
func (c Collector) checkStore(ctx context.Context) error {
	marks, err := c.Blobs.Marks(ctx)
	if err == nil {
		err = c.checkMarks(ctx, marks)
	}
	if err != nil {
		return err
	}
	rows, _ := c.Pool.Query(ctx, `SELECT DISTINCT storage_path FROM blobs ORDER BY 1 LIMIT $1`, probes)
	names, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil || len(names) == 0 {
		return err
	}
	for _, name := range names {
		if _, err := c.Blobs.Stat(ctx, name); !errors.Is(err, blobstore.ErrDamaged) {
			return err
		}
	}
	return ErrWrongStore
}
