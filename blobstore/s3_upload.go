package blobstore

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/minio/minio-go/v7"

	"simpan/internal/s3"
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
	u.filled, u.limit = 0, u.bucket.tuning.parts.size(u.started, u.size, u.sizeHint)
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
	ctx, cancel := context.WithTimeout(u.ctx, s3.Bulk*u.bucket.tuning.timing.Stall)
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

// initiate does not wait through an outage, since nothing has been sent yet.
func (u *s3Upload) initiate() error {
	b := u.bucket
	// Cancelled half way, a request would leave a marker or an upload that nobody knows of.
	whole := context.WithoutCancel(u.ctx)
	// If this fails for long the upload is swept, and then its completion fails.
	mark := func() {
		if b.mark(whole, u.name) == nil {
			u.marked.Store(true)
		}
	}
	u.stopHeartbeat = b.heartbeats.start(u.ctx, u.name, mark)
	var marking sync.WaitGroup
	marking.Go(mark)
	defer marking.Wait()
	return s3Fault(u.ctx, b.remote.Do(u.ctx, func() (err error) {
		u.id, err = b.client.NewMultipartUpload(whole, b.name, b.key(u.name), minio.PutObjectOptions{})
		return err
	}))
}

func (u *s3Upload) sendPart(number int, body *io.SectionReader) error {
	digest, err := s3.ContentMD5(body)
	if err != nil {
		return diskFault(err)
	}
	b, ctx := u.bucket, s3.Patiently(s3.Slow(u.ctx, s3.Bulk))
	options := minio.PutObjectPartOptions{Md5Base64: digest, DisableContentSha256: true}
	var stored minio.ObjectPart
	if err := b.remote.Do(ctx, func() (err error) {
		stored, err = b.client.PutObjectPart(ctx, b.name, b.key(u.name), u.id, number, body, body.Size(), options)
		return err
	}); err != nil {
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
			ctx = s3.Slow(ctx, s3.Bulk)
		}
		return s3Fault(ctx, u.bucket.remote.PutSection(ctx, relative(u.name), io.NewSectionReader(u.current, 0, u.filled)))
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
	ctx := s3.Patiently(s3.Slow(u.ctx, s3.Bulk+int(u.size>>26)))
	err := b.remote.Do(ctx, func() error {
		_, err := b.client.CompleteMultipartUpload(ctx, b.name, b.key(u.name), u.id, u.sent, minio.PutObjectOptions{})
		return err
	})
	if s3.Response(err).Code == minio.NoSuchUpload {
		// This is what a retry is told when the first answer was lost.
		if object, statErr := b.stat(s3.Patiently(u.ctx), u.name); statErr == nil && object.Size == u.size {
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
	ctx, cancel := context.WithTimeout(context.WithoutCancel(u.ctx), b.tuning.timing.Stall)
	defer cancel()
	if u.id != "" {
		if err := b.client.AbortMultipartUpload(ctx, b.name, b.key(u.name), u.id); err != nil && s3.Response(err).Code != minio.NoSuchUpload {
			return // the marker leads the sweep to it
		}
	}
	if u.marked.Load() {
		_ = b.unmark(ctx, u.name)
	}
}
