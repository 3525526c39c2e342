package blobstore

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"path"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/semaphore"

	"simpan/internal/s3"
)

// bucket keeps objects in S3, under the same relative names as directory.
type bucket struct {
	remote     *s3.Bucket
	client     *minio.Core
	name       string
	tuning     s3Tuning
	budget     *semaphore.Weighted
	heartbeats heartbeats
}

// relative is an object's path below the prefix.
func relative(name string) string { return shard(name) + "/" + name }

func (b *bucket) key(name string) string { return b.remote.Prefix + relative(name) }

// nameOf reports whether key is one that this store could have made.
func (b *bucket) nameOf(key string) (string, bool) {
	name := path.Base(key)
	return name, isName(name) && key == b.key(name)
}

// s3Fault classes the error of a request that was made with ctx.
func s3Fault(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	response := s3.Response(err)
	switch response.Code {
	case "QuotaExceeded", "XMinioStorageFull", "XMinioAdminBucketQuotaExceeded":
		return fault(ErrFull, err)
	}
	if response.StatusCode == http.StatusInsufficientStorage {
		return fault(ErrFull, err)
	}
	return fault(ErrUnavailable, err)
}

func objectFault(ctx context.Context, name string, err error) error {
	switch {
	case s3.Response(err).StatusCode == http.StatusRequestedRangeNotSatisfiable:
		return damaged(name, errTruncated)
	case errors.Is(err, s3.ErrMissing):
		return damaged(name, errMissing)
	case errors.Is(err, s3.ErrArchived): // waiting does not help, and other objects can be read
		return fmt.Errorf("%w: object %s: %w", ErrDamaged, name, s3.ErrArchived)
	}
	return s3Fault(ctx, err)
}

func (b *bucket) put(ctx context.Context, name string, data []byte) error {
	return s3Fault(ctx, b.remote.Put(ctx, relative(name), data))
}

func (b *bucket) stat(ctx context.Context, name string) (Object, error) {
	object, err := b.remote.Stat(ctx, relative(name))
	if err != nil {
		return Object{}, objectFault(ctx, name, err)
	}
	return Object{Name: name, Size: object.Size, Modified: object.Modified}, nil
}

func (b *bucket) list(ctx context.Context, start string) iter.Seq2[Object, error] {
	if len(start) >= 2 {
		start = relative(start)
	}
	return func(yield func(Object, error) bool) {
		for object, err := range b.remote.List(ctx, start) {
			if err != nil {
				yield(Object{}, s3Fault(ctx, err))
				return
			}
			name, ours := b.nameOf(b.remote.Prefix + object.Name)
			if ours && !yield(Object{Name: name, Size: object.Size, Modified: object.Modified}, nil) {
				return
			}
		}
	}
}

func (b *bucket) remove(ctx context.Context, name string) error {
	return s3Fault(ctx, b.remote.Remove(ctx, relative(name)))
}

func (b *bucket) ping(ctx context.Context) error { return s3Fault(ctx, b.remote.Ping(ctx)) }

func (b *bucket) close() { b.remote.Close() }
