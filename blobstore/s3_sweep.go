package blobstore

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"

	"simpan/internal/s3"
)

const (
	listPageSize = 1000
	markerFolder = tempFolder + "/"
)

// mark shows other nodes that an upload exists and is alive. Its parts cannot: a slow
// client may take hours to fill one.
func (b *bucket) mark(ctx context.Context, name string) error {
	return b.remote.Put(ctx, markerFolder+name, []byte(name))
}

func (b *bucket) unmark(ctx context.Context, name string) error {
	return b.remote.Remove(ctx, markerFolder+name)
}

func (b *bucket) sweep(ctx context.Context, idleSince time.Time) (int, error) {
	swept, err := b.sweepUploads(ctx, idleSince)
	if errors.Is(err, s3.ErrRefused) || s3.Unsupported(err) {
		return swept, fmt.Errorf("%w: %w to list or abort multipart uploads: %s", ErrUnavailable, s3.ErrRefused, s3.Response(err).Error())
	}
	return swept, s3Fault(ctx, err)
}

func (b *bucket) sweepUploads(ctx context.Context, idleSince time.Time) (swept int, err error) {
	fresh, stale, err := b.markers(ctx, idleSince)
	if err != nil {
		return 0, err
	}
	// MinIO lists the uploads of a whole key, and none for a prefix.
	for _, name := range stale {
		aborted, err := b.abortUnder(ctx, b.key(name), fresh, idleSince)
		if swept += aborted; err == nil {
			err = b.unmark(ctx, name)
		}
		if err != nil {
			return swept, err
		}
	}
	aborted, err := b.abortUnder(ctx, b.remote.Prefix, fresh, idleSince)
	return swept + aborted, err
}

// markers names the uploads that have shown a sign of life, and those that have stopped doing so.
func (b *bucket) markers(ctx context.Context, idleSince time.Time) (fresh map[string]bool, stale []string, err error) {
	fresh = map[string]bool{}
	for marker, err := range b.remote.List(ctx, markerFolder) {
		switch name := strings.TrimPrefix(marker.Name, markerFolder); {
		case err != nil:
			return nil, nil, err
		case !isName(name):
		case marker.Modified.After(idleSince) || b.heartbeats.isLive(name):
			fresh[name] = true
		default:
			stale = append(stale, name)
		}
	}
	return fresh, stale, nil
}

func (b *bucket) abortUnder(ctx context.Context, prefix string, fresh map[string]bool, idleSince time.Time) (swept int, err error) {
	uploads, err := b.multipartUploads(ctx, prefix)
	for _, upload := range uploads {
		name, ours := b.nameOf(upload.Key)
		if !ours || fresh[name] || b.heartbeats.isLive(name) || upload.Initiated.After(idleSince) {
			continue
		}
		var aborted bool
		if err := b.remote.Do(ctx, func() (err error) {
			aborted, err = b.abortIfIdle(ctx, upload, idleSince)
			return err
		}); err != nil && s3.Response(err).Code != minio.NoSuchUpload {
			return swept, err
		}
		if aborted {
			swept++
		}
	}
	return swept, err
}

func (b *bucket) multipartUploads(ctx context.Context, prefix string) ([]minio.ObjectMultipartInfo, error) {
	var uploads []minio.ObjectMultipartInfo
	var afterKey, afterID string
	for {
		var page minio.ListMultipartUploadsResult
		if err := b.remote.Do(ctx, func() (err error) {
			page, err = b.client.ListMultipartUploads(s3.Slow(ctx, s3.Bulk), b.name, prefix, afterKey, afterID, "", listPageSize)
			return err
		}); err != nil {
			return nil, err
		}
		uploads = append(uploads, page.Uploads...)
		if !page.IsTruncated || (page.NextKeyMarker == afterKey && page.NextUploadIDMarker == afterID) {
			return uploads, nil
		}
		afterKey, afterID = page.NextKeyMarker, page.NextUploadIDMarker
	}
}

// abortIfIdle looks at the parts too, since not every server says when an upload began.
func (b *bucket) abortIfIdle(ctx context.Context, upload minio.ObjectMultipartInfo, idleSince time.Time) (bool, error) {
	dated := !upload.Initiated.IsZero()
	for after := 0; ; {
		page, err := b.client.ListObjectParts(ctx, b.name, upload.Key, upload.UploadID, after, listPageSize)
		if err != nil {
			return false, err
		}
		for _, part := range page.ObjectParts {
			if part.LastModified.After(idleSince) {
				return false, nil
			}
			dated = true
		}
		if !page.IsTruncated || page.NextPartNumberMarker <= after {
			break
		}
		after = page.NextPartNumberMarker
	}
	if !dated {
		return false, nil
	}
	err := b.client.AbortMultipartUpload(ctx, b.name, upload.Key, upload.UploadID)
	return err == nil, err
}
