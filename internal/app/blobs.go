package app

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"
	"github.com/rs/zerolog"

	"simpan/blobstore"
	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/storage"
)

// OpenBlobs opens the configured blob store under a deployment's prefix.
func OpenBlobs(ctx context.Context, cfg *config.Config, prefix string) (*blobstore.Store, error) {
	if cfg.S3.Endpoint != "" {
		bucket, err := storage.Own(cfg.S3, "")
		if err != nil {
			return nil, err
		}
		store, err := storage.Blobs(ctx, bucket, prefix)
		if err != nil {
			return nil, fmt.Errorf("SIMPAN_S3_ENDPOINT %s: %w", cfg.S3.Endpoint, err)
		}
		return store, nil
	}
	if err := makeDataDir(zerolog.Ctx(ctx), cfg.DataDir); err != nil {
		return nil, err
	}
	return blobstore.OpenDirectory(storage.Directory(cfg), prefix)
}

// openOwnBlobs notices a store that is not the database's, as after a forgotten
// S3 setting or an unmounted disk. Uploads to it would be lost once that is mended.
func openOwnBlobs(ctx context.Context, cfg *config.Config, q db.Querier, prefix string) (*blobstore.Store, error) {
	var sample string
	err := q.QueryRow(ctx, `SELECT storage_path FROM blobs LIMIT 1`).Scan(&sample)
	if errors.Is(err, pgx.ErrNoRows) {
		return OpenBlobs(ctx, cfg, prefix)
	}
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(storage.Directory(cfg), prefix)
	if _, err := os.Stat(dir); cfg.S3.Endpoint == "" && errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the database has files but their blobs are not in %s; check SIMPAN_DATA_DIR and SIMPAN_S3_ENDPOINT, "+
			"or, if the blobs are lost for good, create that directory", dir)
	}
	store, err := OpenBlobs(ctx, cfg, prefix)
	if err != nil {
		return nil, err
	}
	// One lost blob must not keep the others from being served.
	if _, err := store.Stat(ctx, sample); errors.Is(err, blobstore.ErrDamaged) {
		zerolog.Ctx(ctx).Error().Str("object", sample).Msg("the blob store lacks an object that the database names; check that this is the right bucket or directory")
	}
	return store, nil
}
