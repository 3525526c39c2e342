package app

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"simpan/blobstore"
	"simpan/internal/config"
	"simpan/internal/upkeep"
	"simpan/internal/upkeep/backup"
	"simpan/internal/upkeep/collector"
	"simpan/internal/upkeep/fsck"
)

func (p *parts) wireUpkeep(context.Context) error {
	p.jobs = slices.Concat(p.jobs,
		collector.Collector{Pool: p.pool, Blobs: p.blobs, Grace: collector.DefaultGrace, Bucket: p.bucket, KeepRemovedDays: p.config.S3.KeepRemovedDays}.Jobs(),
		fsck.Checker{Pool: p.pool, Ring: p.ring, Blobs: p.blobs}.Jobs())
	return p.metrics.Register(upkeep.NewMetrics(p.pool))
}

// Restore fills the configured, empty stores from the backup in dir. It creates nothing
// before it knows that the backup and the master key fit.
func Restore(ctx context.Context, cfg *config.Config, dir string, reuseBlobs bool, progress io.Writer) (result backup.Restored, err error) {
	saved, err := backup.Read(dir)
	if err != nil {
		return result, err
	}
	if _, err := os.Stat(filepath.Join(cfg.DataDir, keyFileName)); usesOwnKeyFile(cfg) && errors.Is(err, fs.ErrNotExist) {
		return result, errors.New("the master key is missing, and a backup does not hold it: set SIMPAN_MASTER_KEY or " +
			"SIMPAN_MASTER_KEY_FILE, or put it in " + filepath.Join(cfg.DataDir, keyFileName))
	}
	masters, err := masterKeys(cfg)
	if err != nil {
		return result, err
	}
	if err := saved.Unlock(masters); err != nil {
		return result, err
	}
	database, err := openDatabase(ctx, cfg, creating)
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, database.Close()) }()
	return saved.Restore(ctx, backup.Target{
		Pool: database.Pool, ReuseBlobs: reuseBlobs, Progress: progress,
		OpenBlobs: func(prefix string) (*blobstore.Store, error) { return OpenBlobs(ctx, cfg, prefix) },
	})
}
