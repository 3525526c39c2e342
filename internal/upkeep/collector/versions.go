package collector

import (
	"context"
	"errors"
	"fmt"
	"path"
	"time"

	"simpan/internal/s3"
)

// eraseVersions gives back the space that a versioned bucket still spends on the removed objects below some folders.
// It spares what the database names, as after point-in-time recovery, for fsck to bring back.
func (c Collector) eraseVersions(ctx context.Context, result *Result, folders ...string) error {
	if c.Bucket == nil || c.KeepRemovedDays == nil {
		return nil
	}
	keep := time.Duration(*c.KeepRemovedDays) * 24 * time.Hour
	due := func(hidden s3.Hidden) (unnamed bool, err error) {
		if keep > 0 && time.Since(hidden.Since) < keep {
			return false, nil
		}
		err = c.Pool.QueryRow(ctx, `SELECT NOT EXISTS (SELECT FROM blobs WHERE storage_path = $1)`, path.Base(hidden.Name)).Scan(&unnamed)
		return unnamed, err
	}
	for _, folder := range folders {
		erased, err := c.Bucket.EraseHidden(ctx, folder, due)
		if result.Versions.Add(erased); errors.Is(err, s3.ErrRefused) {
			result.Warnings = append(result.Warnings, "old versions stay, since the key may not list them; allow it s3:ListBucketVersions and s3:DeleteObjectVersion")
			return nil
		} else if err != nil {
			return fmt.Errorf("erase old versions: %w", err)
		}
	}
	if result.Versions.Refused > 0 {
		result.Warnings = append(result.Warnings, "the bucket refused to erase old versions, because of Object Lock or for lack of s3:DeleteObjectVersion; "+
			"each pass tries again. It said: "+result.Versions.Refusal)
	}
	return nil
}
