package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/uuid"

	"simpan/blobstore"
	"simpan/internal/config"
	"simpan/internal/durable"
	"simpan/internal/finding"
	"simpan/internal/storage"
	"simpan/internal/tenancy/keys"
	"simpan/internal/upkeep/backup"
	"simpan/internal/upkeep/points"
)

// BackupPlace finds the directory or the bucket that a target names. It reads and creates nothing.
func BackupPlace(cfg *config.Config, target string) (backup.Place, error) {
	if !storage.IsBucket(target) {
		return backup.Directory(target)
	}
	bucket, err := storage.Open(target, cfg.S3, cfg.Backup.S3, "SIMPAN_BACKUP_S3_")
	if err != nil {
		return nil, err
	}
	return backup.Bucket(bucket), nil
}

func (p *parts) wireBackups(context.Context) (err error) {
	settings := p.config.Backup
	if settings.Target != "" {
		schedule := backup.Schedule{Source: backup.Source{Pool: p.pool, Ring: p.ring, Blobs: p.blobs}, Every: settings.Every, At: settings.TimeOfDay()}
		if settings.Keep != nil {
			schedule.Keep = *settings.Keep
		}
		if schedule.Place, err = BackupPlace(p.config, settings.Target); err != nil {
			return fmt.Errorf("SIMPAN_BACKUP_TARGET: %w", err)
		}
		p.jobs = append(p.jobs, schedule.Job())
	}
	return p.metrics.Register(points.NewMetrics(p.pool, settings.Every))
}

func (in *inspection) checkBackupTarget(ctx context.Context) []finding.Finding {
	if in.config.Backup.Target == "" {
		return nil
	}
	place, err := BackupPlace(in.config, in.config.Backup.Target)
	if err != nil {
		return []finding.Finding{finding.Failure(backup.Subject, err.Error()+".", "Correct SIMPAN_BACKUP_TARGET.")}
	}
	defer place.Close()
	deployment, _ := uuid.Parse(in.prefix) // nil before the first start
	return []finding.Finding{backup.Examine(ctx, place, deployment)}
}

// BackupKeys gives the master keys with which a backup is opened where there is no installation.
func BackupKeys(cfg *config.Config) ([]keys.Master, error) {
	if _, err := os.Stat(filepath.Join(cfg.DataDir, keyFileName)); usesOwnKeyFile(cfg) && errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("the master key is missing, and a backup does not hold it: set SIMPAN_MASTER_KEY or " +
			"SIMPAN_MASTER_KEY_FILE, or put it in " + filepath.Join(cfg.DataDir, keyFileName))
	}
	return masterKeys(cfg)
}

// Restore fills the configured, empty stores from a backup's point with an id, or without one from its newest.
// It creates nothing before it knows that the backup and the master key fit.
func Restore(ctx context.Context, cfg *config.Config, saved *backup.Saved, id string, reuseBlobs bool, progress io.Writer) (result backup.Restored, err error) {
	masters, err := BackupKeys(cfg)
	if err != nil {
		return result, err
	}
	point, err := saved.Unlock(ctx, id, masters)
	if err != nil {
		return result, err
	}
	defer point.Close()
	database, err := openDatabase(ctx, cfg, creating)
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, database.Close()) }()
	return point.Restore(ctx, backup.Target{
		Pool: database.Pool, ReuseBlobs: reuseBlobs, Progress: progress,
		OpenBlobs: func(prefix string) (*blobstore.Store, error) {
			store, err := OpenBlobs(ctx, cfg, prefix)
			if err != nil || cfg.S3.Endpoint != "" {
				return store, err
			}
			// A restore keeps the objects of one that was killed, which may not have synced their names.
			if err := durable.SyncTree(filepath.Join(cfg.DataDir, storage.DirectoryName, prefix)); err != nil {
				return nil, errors.Join(err, store.Close())
			}
			return store, nil
		},
	})
}
