package checkpoints

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"simpan/internal/s3"
)

// bucket is a place on S3. Object Lock protects a version, but lets anyone who may write
// cover it with another or with a delete marker. So all versions are listed and read.
type bucket struct {
	*s3.Bucket
	lockDays int
	warn     sync.Once
}

// versions falls back on the plain listing only for a service that has no versions to hide behind.
func (b *bucket) versions(ctx context.Context, start string) (versions []s3.Version, err error) {
	for version, err := range b.Versions(ctx, start) {
		if s3.Unsupported(err) {
			return b.objects(ctx, start)
		} else if err != nil {
			return nil, err
		}
		if !version.DeleteMarker && version.Size <= maxBytes {
			versions = append(versions, version)
		}
	}
	return versions, nil
}

func (b *bucket) objects(ctx context.Context, start string) (versions []s3.Version, err error) {
	for object, err := range b.List(ctx, start) {
		if err != nil {
			return nil, err
		}
		if object.Size <= maxBytes {
			versions = append(versions, s3.Version{Object: object})
		}
	}
	return versions, nil
}

func (b *bucket) names(ctx context.Context, folder string) (names []string, err error) {
	versions, err := b.versions(ctx, folder)
	for _, version := range versions {
		names = append(names, version.Name)
	}
	return names, err
}

func (b *bucket) contents(ctx context.Context, name string) (contents [][]byte, err error) {
	versions, err := b.versions(ctx, name)
	for _, version := range versions {
		content, err := b.GetVersion(ctx, version)
		if err != nil {
			return nil, err
		}
		contents = append(contents, content)
	}
	return contents, err
}

func (b *bucket) add(ctx context.Context, name string, content []byte) error {
	if b.lockDays > 0 {
		err := b.PutLocked(ctx, name, content, time.Now().AddDate(0, 0, b.lockDays))
		if !errors.Is(err, s3.ErrNoObjectLock) {
			return err
		}
		b.warn.Do(func() {
			zerolog.Ctx(ctx).Warn().Err(err).Msg("audit checkpoints are stored unlocked, so whoever may write to their bucket can remove them; " +
				"give SIMPAN_AUDIT_CHECKPOINTS a bucket with Object Lock")
		})
	}
	return b.Put(ctx, name, content)
}

func (b *bucket) create(ctx context.Context) error {
	if b.lockDays > 0 {
		return b.CreateLocked(ctx)
	}
	return b.Create(ctx)
}

func (b *bucket) close() { b.Close() }
