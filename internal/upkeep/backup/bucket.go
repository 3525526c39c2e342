package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"simpan/blobstore"
	"simpan/internal/s3"
	"simpan/internal/storage"
)

type bucket struct{ *s3.Bucket }

// Bucket is a place in S3.
func Bucket(b *s3.Bucket) Place { return bucket{b} }

// absent has a bucket that is not there look like a directory that is not.
func absent(err error) error {
	if errors.Is(err, s3.ErrNoBucket) {
		return fmt.Errorf("%w: %w", err, fs.ErrNotExist)
	}
	return err
}

func (b bucket) readManifest(ctx context.Context) ([]byte, error) {
	if err := b.Ping(ctx); err != nil {
		return nil, absent(err)
	}
	return b.Get(ctx, manifestName)
}

func (b bucket) writeManifest(ctx context.Context, content []byte) error {
	return b.Put(ctx, manifestName, content)
}

func (b bucket) formerManifests(ctx context.Context) (all [][]byte, err error) {
	for version, err := range b.Versions(ctx, manifestName) {
		if s3.Unsupported(err) {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		if version.Name != manifestName || version.Latest || version.DeleteMarker {
			continue
		}
		content, err := b.GetVersion(ctx, version)
		if errors.Is(err, s3.ErrMissing) {
			continue // it has just expired
		}
		if err != nil {
			return nil, err
		}
		all = append(all, content)
	}
	return all, nil
}

// stranger looks no further than the first of a backup's own objects, of which there may be millions.
func (b bucket) stranger(ctx context.Context) (string, error) {
	if err := b.Ping(ctx); err != nil {
		return "", absent(err)
	}
	for object, err := range b.List(ctx, "") {
		top, _, _ := strings.Cut(object.Name, "/")
		if err != nil || top == storeName {
			return "", err
		}
		if top != "" && isStranger(top) {
			return top, nil
		}
	}
	return "", nil
}

func (b bucket) openStore(ctx context.Context, _ bool) (*blobstore.Store, error) {
	return storage.Blobs(ctx, b.Bucket, storeName)
}
