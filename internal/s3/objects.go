package s3

import (
	"bytes"
	"cmp"
	"context"
	"crypto/md5"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
)

// maxWhole bounds an object that is read into memory.
const maxWhole = 64 << 20

// Object describes a stored object. Its name is relative to the prefix.
type Object struct {
	Name     string
	Size     int64
	Modified time.Time
}

// Put stores an object, whole or not at all, and keeps no reference to data.
func (b *Bucket) Put(ctx context.Context, name string, data []byte) error {
	return b.put(ctx, name, section(data), minio.PutObjectOptions{})
}

// PutSection is [Bucket.Put] for a body that need not be in memory.
func (b *Bucket) PutSection(ctx context.Context, name string, body *io.SectionReader) error {
	return b.put(ctx, name, body, minio.PutObjectOptions{})
}

// PutLocked stores a version that nobody can remove or change before until.
func (b *Bucket) PutLocked(ctx context.Context, name string, data []byte, until time.Time) error {
	err := b.put(ctx, name, section(data), minio.PutObjectOptions{Mode: minio.Compliance, RetainUntilDate: until})
	if response := Response(err); response.Code == "InvalidRequest" || response.Code == "InvalidBucketState" || Unsupported(err) {
		return fmt.Errorf("%w: %w", ErrNoObjectLock, err)
	}
	return err
}

// section copies data, because net/http may go on reading a body after its request has returned.
func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(bytes.Clone(data)), 0, int64(len(data)))
}

func (b *Bucket) put(ctx context.Context, name string, body *io.SectionReader, options minio.PutObjectOptions) error {
	digest, err := ContentMD5(body)
	if err != nil {
		return err
	}
	options.DisableContentSha256 = true
	return b.Do(ctx, func() error {
		_, err := b.Client.PutObject(ctx, b.Config.Bucket, b.Prefix+name, body, body.Size(), digest, "", options)
		return err
	})
}

// ContentMD5 lets S3 refuse a body that changed on the way, which would
// otherwise be found only when it is read. Every S3 server checks this digest.
func ContentMD5(body *io.SectionReader) (string, error) {
	hash := md5.New()
	if _, err := io.Copy(hash, io.LimitReader(io.NewSectionReader(body, 0, body.Size()), body.Size())); err != nil {
		return "", err
	}
	return base64.StdEncoding.EncodeToString(hash.Sum(nil)), nil
}

// Stat describes one object.
func (b *Bucket) Stat(ctx context.Context, name string) (Object, error) {
	var info minio.ObjectInfo
	err := b.onObject(ctx, func() (err error) {
		info, err = b.Client.StatObject(ctx, b.Config.Bucket, b.Prefix+name, minio.StatObjectOptions{})
		// The answer to HEAD has no body, in which it could say SlowDown.
		if response := Response(err); response.StatusCode == http.StatusServiceUnavailable {
			response.Code = "SlowDown"
			return response
		}
		return err
	})
	return Object{Name: name, Size: info.Size, Modified: info.LastModified}, err
}

// Download is an answer whose body has yet to be read, and must be closed.
type Download struct {
	io.ReadCloser
	Size         int64
	ContentRange string
}

// Open starts to read an object.
func (b *Bucket) Open(ctx context.Context, name string, options minio.GetObjectOptions) (download Download, err error) {
	err = b.onObject(ctx, func() error {
		body, info, header, err := b.Client.GetObject(ctx, b.Config.Bucket, b.Prefix+name, options)
		download = Download{ReadCloser: body, Size: info.Size, ContentRange: header.Get("Content-Range")}
		return err
	})
	return download, err
}

// Get reads a small object.
func (b *Bucket) Get(ctx context.Context, name string) ([]byte, error) {
	return b.GetVersion(ctx, Version{Object: Object{Name: name}})
}

// GetVersion reads one version of a small object.
func (b *Bucket) GetVersion(ctx context.Context, version Version) (data []byte, err error) {
	download, err := b.Open(ctx, version.Name, minio.GetObjectOptions{VersionID: version.ID})
	if err == nil {
		defer download.Close()
		data, err = io.ReadAll(io.LimitReader(download, maxWhole+1))
	}
	if len(data) > maxWhole {
		err = fmt.Errorf("it is larger than %d MiB", maxWhole>>20)
	}
	if err != nil {
		return nil, fmt.Errorf("read %s/%s: %w", b, version.Name, err)
	}
	return data, nil
}

// onObject is [Bucket.Do] for a request that may find its object missing. minio-go also reports a proxy's bare 404 as
// NoSuchKey, so that is believed only if the bucket answers, and the object is still missing after it has.
func (b *Bucket) onObject(ctx context.Context, request func() error) error {
	if err := b.Do(ctx, request); !notFound(err) {
		return err
	}
	if err := b.Ping(ctx); err != nil {
		return err
	}
	if err := b.Do(ctx, request); !notFound(err) {
		return err
	}
	return ErrMissing
}

func notFound(err error) bool {
	code := Response(err).Code
	return code == minio.NoSuchKey || code == minio.NoSuchVersion || code == minio.NoSuchBucket
}

// Remove succeeds if the object is already gone. A versioned bucket only hides it: see [Bucket.EraseHidden].
func (b *Bucket) Remove(ctx context.Context, name string) error {
	return b.Erase(ctx, Version{Object: Object{Name: name}})
}

// Erase removes one version for good.
func (b *Bucket) Erase(ctx context.Context, version Version) error {
	err := b.onObject(ctx, func() error {
		return b.Client.RemoveObject(ctx, b.Config.Bucket, b.Prefix+version.Name, minio.RemoveObjectOptions{VersionID: version.ID})
	})
	if errors.Is(err, ErrMissing) {
		return nil
	}
	return err
}

// List yields the objects whose names begin with start, in order. A listing that is cut short ends with an error.
func (b *Bucket) List(ctx context.Context, start string) iter.Seq2[Object, error] {
	return func(yield func(Object, error) bool) {
		for version, err := range b.list(ctx, minio.ListObjectsOptions{Prefix: b.Prefix + start, Recursive: true}) {
			if !yield(version.Object, err) {
				return
			}
		}
	}
}

// list goes on after the last name when a page has to be repeated. A name with versions is no such place to go on from.
func (b *Bucket) list(ctx context.Context, options minio.ListObjectsOptions) iter.Seq2[Version, error] {
	return func(yield func(Version, error) bool) {
		var begun, stopped bool
		var late error
		err := b.Do(ctx, func() error {
			for info := range b.Client.ListObjectsIter(Slow(ctx, Bulk), b.Config.Bucket, options) {
				if info.Err != nil && begun && options.WithVersions {
					late = b.explain(info.Err)
					return nil
				} else if info.Err != nil {
					return info.Err
				}
				begun, options.StartAfter = true, info.Key
				object := Object{Name: strings.TrimPrefix(info.Key, b.Prefix), Size: info.Size, Modified: info.LastModified}
				if stopped = !yield(Version{Object: object, ID: info.VersionID, Latest: info.IsLatest, DeleteMarker: info.IsDeleteMarker}, nil); stopped {
					break
				}
			}
			return nil
		})
		// minio-go ends a cancelled listing as if it were complete.
		if err = cmp.Or(ctx.Err(), err, late); err != nil && !stopped {
			yield(Version{}, err)
		}
	}
}
