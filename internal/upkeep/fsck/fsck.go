// Package fsck checks that the database and the blob store agree and that the trees are sound.
// It is safe beside running servers, and reports nothing that is merely in progress.
package fsck

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/blobstore"
	"simpan/internal/db"
	"simpan/internal/s3"
	"simpan/internal/tenancy/keys"
	"simpan/internal/upkeep/inventory"
)

// Checker checks one installation.
type Checker struct {
	Pool  *pgxpool.Pool
	Ring  *keys.Ring
	Blobs *blobstore.Store
	// Bucket is that of Blobs, at the same prefix, or nil. Repair brings back the objects that it hides under delete markers.
	Bucket *s3.Bucket
	// Deep decrypts every blob and compares its checksums.
	Deep bool
	// Repair mends what can be derived again. It removes nothing and lowers no label.
	Repair bool
	// Spare is a backup's store. Repair replaces a damaged object with its copy there, if that is sound.
	Spare    *blobstore.Store
	Progress io.Writer
}

// Finding is one piece of damage.
type Finding struct {
	// File is the damaged file or folder, or a tree's root, and Path says where that is.
	File uuid.UUID
	Path string
	// Version is 0 unless the damage is in one version.
	Version  int32
	Problem  string
	Repaired bool
}

func (f Finding) String() string {
	var line strings.Builder
	if f.Repaired {
		line.WriteString("REPAIRED ")
	} else {
		line.WriteString("DAMAGED  ")
	}
	if f.File != uuid.Nil {
		fmt.Fprintf(&line, "%q", f.Path)
		if f.Version > 0 {
			fmt.Fprintf(&line, " version %d", f.Version)
		}
		fmt.Fprintf(&line, " (file %s): ", f.File)
	}
	return line.String() + f.Problem
}

// Summary counts what a check saw.
type Summary struct {
	Damaged, Repaired int
	Blobs, Bytes      int64
	// Listing has the orphans, which are no damage: uploads in progress, and what awaits the collector.
	inventory.Listing
}

// Run checks everything, and hands each finding to report as it is made, one at a time.
// An error means that the check is incomplete.
func (c Checker) Run(ctx context.Context, report func(Finding)) (summary Summary, err error) {
	count := func(f Finding) {
		if f.Repaired {
			summary.Repaired++
		} else {
			summary.Damaged++
		}
		report(f)
	}
	if err := c.checkTrees(ctx, count); err != nil {
		return summary, fmt.Errorf("check the trees: %w", err)
	}
	if err := c.checkFactors(ctx, count); err != nil {
		return summary, fmt.Errorf("check the second factors: %w", err)
	}
	if err := c.checkSecrets(ctx, count); err != nil {
		return summary, fmt.Errorf("check the server's secrets: %w", err)
	}
	if err := c.checkBlobs(ctx, &summary, count); err != nil {
		return summary, fmt.Errorf("check the blobs: %w", err)
	}
	if summary.Listing, err = inventory.List(ctx, c.Blobs, c.Pool, "blobs", nil); err != nil {
		return summary, fmt.Errorf("list the blob store: %w", err)
	}
	return summary, nil
}

// pathOf names a file by its home's user or its space. It ends even in a cycle.
func pathOf(ctx context.Context, q db.Querier, file uuid.UUID) (path string, err error) {
	err = q.QueryRow(ctx, `
		WITH RECURSIVE up AS (
			SELECT id, parent_id, owner_id, name, deleted_at, 0 AS height FROM files WHERE id = $1
			UNION ALL SELECT f.id, f.parent_id, f.owner_id, f.name, f.deleted_at, height + 1 FROM up JOIN files f ON f.id = up.parent_id
		) CYCLE id SET looped USING trail
		SELECT concat(
			(SELECT coalesce((SELECT email || ':' FROM users WHERE id = top.owner_id), '/Spaces') FROM up top ORDER BY height DESC LIMIT 1),
			CASE WHEN bool_or(looped) THEN '/...' END, string_agg('/' || name, '' ORDER BY height DESC) FILTER (WHERE NOT looped),
			CASE WHEN bool_or(deleted_at IS NOT NULL) THEN ', in the trash' END)
		FROM up`, file).Scan(&path)
	return path, err
}
