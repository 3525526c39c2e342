package blobstore

import (
	"context"
	"io"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
)

const listPageSize = 1000

func (b *bucket) markerKey(name string) string { return b.prefix + tempFolder + "/" + name }

// mark shows other nodes that an upload is alive. Its parts cannot: a slow
// client may take hours to fill one.
func (b *bucket) mark(ctx context.Context, name string) error {
	return b.putKey(ctx, b.markerKey(name), io.NewSectionReader(strings.NewReader(name), 0, nameLength))
}

func (b *bucket) unmark(ctx context.Context, name string) error {
	return s3Fault(ctx, b.client.RemoveObject(ctx, b.name, b.markerKey(name), minio.RemoveObjectOptions{}))
}

func (b *bucket) sweep(ctx context.Context, idleSince time.Time) (int, error) {
	marked, err := b.sweepMarkers(ctx, idleSince)
	if err != nil {
		return 0, err
	}
	uploads, err := b.multipartUploads(ctx)
	if err != nil {
		return 0, err
	}
	swept := 0
	for _, upload := range uploads {
		name, ours := b.nameOf(upload.Key)
		if !ours || marked[name] || b.heartbeats.isLive(name) || upload.Initiated.After(idleSince) {
			continue
		}
		aborted, err := b.abortIfIdle(ctx, upload, idleSince)
		if err != nil && s3Response(err).Code != minio.NoSuchUpload {
			return swept, s3Fault(ctx, err)
		}
		if aborted {
			swept++
		}
	}
	return swept, nil
}

// sweepMarkers removes the stale markers and returns the names of the rest.
func (b *bucket) sweepMarkers(ctx context.Context, idleSince time.Time) (map[string]bool, error) {
	fresh := map[string]bool{}
	for marker, err := range b.keysUnder(ctx, b.markerKey("")) {
		if err != nil {
			return nil, err
		}
		name := strings.TrimPrefix(marker.Key, b.markerKey(""))
		if !isName(name) {
			continue
		}
		if marker.LastModified.After(idleSince) || b.heartbeats.isLive(name) {
			fresh[name] = true
		} else if err := b.unmark(ctx, name); err != nil {
			return nil, err
		}
	}
	return fresh, nil
}

func (b *bucket) multipartUploads(ctx context.Context) ([]minio.ObjectMultipartInfo, error) {
	var uploads []minio.ObjectMultipartInfo
	var afterKey, afterID string
	for {
		page, err := b.client.ListMultipartUploads(withPatience(ctx, bulkPatience), b.name, b.prefix, afterKey, afterID, "", listPageSize)
		if err != nil {
			return nil, s3Fault(ctx, err)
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
