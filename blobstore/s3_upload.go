package blobstore

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/minio/minio-go/v7"
)

const (
	// partsAtOnce bounds the parts that one upload holds, filling or on their way.
	partsAtOnce = 4
	// maxMemoryPart sends the parts of very large blobs through files, so that
	// an upload's memory does not grow with its length.
	maxMemoryPart = 20 << 20
)

// s3Upload sends an object in one request if it ends within its first part,
// and otherwise as parts in parallel.
type s3Upload struct {
	ctx      context.Context // ends with the first failure as its cause
	fail     context.CancelCauseFunc
	bucket   *bucket
	name     string
	sizeHint int64

	current       part
	filled, limit int64 // of current
	size          int64
	started       int // parts

	id            string // of the multipart upload, once there is one
	stopHeartbeat func()
	marked        atomic.Bool
	slots         chan struct{}
	sending       sync.WaitGroup

	mu   sync.Mutex
	sent []minio.CompletePart
}

func (b *bucket) begin(ctx context.Context, name string, sizeHint int64) (upload, error) {
	u := &s3Upload{bucket: b, name: name, sizeHint: sizeHint, slots: make(chan struct{}, partsAtOnce)}
	u.ctx, u.fail = context.WithCancelCause(ctx)
	return u, nil
}

func (u *s3Upload) Write(p []byte) (int, error) {
	for written := 0; written < len(p); {
		if err := u.makeRoom(); err != nil {
			u.fail(err)
			return written, context.Cause(u.ctx)
		}
		n, err := u.current.Write(p[written:][:min(int64(len(p)-written), u.limit-u.filled)])
		if err != nil {
			u.fail(diskFault(err))
			return written, context.Cause(u.ctx)
		}
		written += n
		u.filled += int64(n)
		u.size += int64(n)
	}
	return len(p), nil
}

// makeRoom leaves a current part that is not full.
func (u *s3Upload) makeRoom() (err error) {
	if err := u.ctx.Err(); err != nil || u.filled < u.limit {
		return err
	}
	if u.started == maxParts {
		return fault(ErrFull, fmt.Errorf("the blob needs more than %d S3 parts", maxParts))
	}
	if u.current != nil {
		if err := u.sendCurrent(); err != nil {
			return err
		}
	}
	u.slots <- struct{}{}
	u.started++
	u.filled, u.limit = 0, partSize(u.bucket.tuning.partSize, u.started, u.size, u.sizeHint)
	u.current, err = u.newPart()
	return err
}

// newPart never waits for another upload while it can use a temporary file,
// so clients that stall with a part half full cannot hold up the rest.
func (u *s3Upload) newPart() (part, error) {
	budget, cost := u.bucket.budget, min(u.limit, u.bucket.tuning.budget)
	memory := &memoryPart{refund: func() { budget.Release(cost) }}
	if u.limit <= maxMemoryPart {
		if budget.TryAcquire(cost) {
			return memory, nil
		}
		u.sending.Wait()
		if budget.TryAcquire(cost) {
			return memory, nil
		}
	}
	file, fileErr := newFilePart()
	if fileErr == nil {
		return file, nil
	}
	// Waiting cannot deadlock, because an upload holds no part meanwhile.
	u.sending.Wait()
	ctx, cancel := context.WithTimeout(u.ctx, bulkPatience*u.bucket.tuning.stall)
	defer cancel()
	if err := budget.Acquire(ctx, cost); err != nil {
		return nil, fault(ErrUnavailable, fmt.Errorf("no memory is free for an S3 part: %w", fileErr))
	}
	return memory, nil
}

func (u *s3Upload) sendCurrent() error {
	if u.id == "" {
		if err := u.initiate(); err != nil {
			return err
		}
	}
	full, number, size := u.current, u.started, u.filled
	u.current = nil
	u.sending.Go(func() {
		if err := u.sendPart(number, io.NewSectionReader(full, 0, size)); err != nil {
			u.fail(err)
		}
		full.release()
		<-u.slots
	})
	return nil
}

func (u *s3Upload) initiate() (err error) {
	b := u.bucket
	u.stopHeartbeat = b.heartbeats.start(u.ctx, u.name, func() {
		u.marked.Store(true)
		// If this fails for long the upload is swept, and then its completion fails.
		_ = b.mark(context.WithoutCancel(u.ctx), u.name)
	})
	// Cancelled half way, this would leave an upload whose id nobody knows.
	u.id, err = b.client.NewMultipartUpload(context.WithoutCancel(u.ctx), b.name, b.key(u.name), minio.PutObjectOptions{})
	return s3Fault(u.ctx, err)
}

func (u *s3Upload) sendPart(number int, body *io.SectionReader) error {
	digest, err := contentMD5(body)
	if err != nil {
		return err
	}
	b := u.bucket
	options := minio.PutObjectPartOptions{Md5Base64: digest, DisableContentSha256: true}
	stored, err := b.client.PutObjectPart(withPatience(u.ctx, bulkPatience), b.name, b.key(u.name), u.id, number, body, body.Size(), options)
	if err != nil {
		return s3Fault(u.ctx, err)
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	u.sent = append(u.sent, minio.CompletePart{PartNumber: number, ETag: stored.ETag})
	return nil
}

func (u *s3Upload) commit() error {
	defer u.abort()
	if err := context.Cause(u.ctx); err != nil {
		return err
	}
	if u.id == "" {
		ctx := u.ctx
		if u.size > maxPackSize {
			ctx = withPatience(ctx, bulkPatience)
		}
		return u.bucket.putKey(ctx, u.bucket.key(u.name), io.NewSectionReader(u.current, 0, u.filled))
	}
	if err := u.sendCurrent(); err != nil {
		return err
	}
	u.sending.Wait()
	if err := context.Cause(u.ctx); err != nil {
		return err
	}
	return u.complete()
}

func (u *s3Upload) complete() error {
	b := u.bucket
	slices.SortFunc(u.sent, func(x, y minio.CompletePart) int { return x.PartNumber - y.PartNumber })
	// Some servers copy the parts together before they answer: allow for 64 MiB each stall time.
	patience := bulkPatience + int(u.size>>26)
	_, err := b.client.CompleteMultipartUpload(withPatience(u.ctx, patience), b.name, b.key(u.name), u.id, u.sent, minio.PutObjectOptions{})
	if s3Response(err).Code == minio.NoSuchUpload {
		// This is what a retry is told when the first answer was lost.
		if object, statErr := b.stat(u.ctx, u.name); statErr == nil && object.Size == u.size {
			err = nil
		}
	}
	if err == nil {
		u.id = ""
	}
	return s3Fault(u.ctx, err)
}

// abort releases everything. What S3 does not remove in time is left to the sweep.
func (u *s3Upload) abort() {
	u.fail(errAborted)
	u.sending.Wait()
	if u.current != nil {
		u.current.release()
	}
	if u.stopHeartbeat == nil {
		return
	}
	u.stopHeartbeat()
	b := u.bucket
	ctx, cancel := context.WithTimeout(context.WithoutCancel(u.ctx), b.tuning.stall)
	defer cancel()
	if u.id != "" {
		_ = b.client.AbortMultipartUpload(ctx, b.name, b.key(u.name), u.id)
	}
	if u.marked.Load() {
		_ = b.unmark(ctx, u.name)
	}
}
