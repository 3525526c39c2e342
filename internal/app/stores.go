// Package app assembles Simpan from its settings: Serve runs the server, and
// Open gives a maintenance command the same stores.
package app

import (
	"context"
	"errors"

	"simpan/blobstore"
	"simpan/internal/config"
	"simpan/internal/s3"
	"simpan/internal/storage"
	"simpan/internal/tenancy/keys"
	"simpan/internal/upkeep/backup"
	"simpan/migrations"
)

// Stores is everything that holds an installation's state.
type Stores struct {
	*Database
	Config *config.Config
	Ring   *keys.Ring
	Blobs  *blobstore.Store
	// Bucket is that of Blobs, at the same prefix, or nil for a directory.
	Bucket *s3.Bucket
}

// Open opens an existing installation for a maintenance command, beside a
// running server or without one. It refuses a database that was never served.
func Open(ctx context.Context, cfg *config.Config) (*Stores, error) {
	return open(ctx, cfg, existing)
}

func open(ctx context.Context, cfg *config.Config, use purpose) (*Stores, error) {
	database, err := openDatabase(ctx, cfg, use)
	if err != nil {
		return nil, err
	}
	s := &Stores{Database: database, Config: cfg}
	if err = backup.RefuseUnfinished(ctx, s.Pool); err == nil {
		err = migrations.Apply(ctx, s.Pool)
	}
	if err == nil {
		s.Ring, err = openRing(ctx, cfg, s.Pool)
	}
	if err == nil {
		s.Bucket, err = storage.Own(cfg.S3, s.Ring.DeploymentID.String())
	}
	if err == nil {
		s.Blobs, err = openOwnBlobs(ctx, cfg, s.Pool, s.Ring.DeploymentID.String())
	}
	if err != nil {
		return nil, errors.Join(err, database.Close())
	}
	return s, nil
}

// Close releases the stores, and stops the private database if this process runs it.
func (s *Stores) Close() error { return errors.Join(s.Blobs.Close(), s.Database.Close()) }
