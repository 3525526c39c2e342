// Package blobstore keeps encrypted, immutable blobs in a directory or an S3
// bucket. It knows no users or paths.
//
// [Store.Create] streams a blob in, and [Writer.Commit] returns the [Ref] that
// finds and decrypts it. The caller keeps the Ref and protects its key. Blobs
// live in objects with random names; small blobs may share one, so an object
// can be deleted only when no Ref names it. The stored format is described in
// docs/design.md and is lasting.
//
// On S3, each request carries Content-MD5 and is tried three times. An attempt
// ends after 4 seconds without progress, or 16 for listings and large uploads.
// A request is repeated for 10 seconds while the server asks to slow down, and
// a part for 90, even through an outage. Parts share 192 MiB of memory, and
// beyond that wait, encrypted, in TMPDIR, so that stalled clients hold up nobody
// else. They are equal, as Cloudflare R2 demands; elsewhere, an upload of unknown
// length changes to larger ones after 78 GiB. A broken download resumes where it
// stopped. An unfinished upload shows a sign of life every minute, however slow
// its client, and is swept only when those stop.
package blobstore

import (
	"context"
	"fmt"
	"io"
	"iter"
	"time"
)

// Store holds the objects of one deployment. It is safe for concurrent use,
// and several processes may share its directory or bucket.
type Store struct {
	backend backend
	packer  *packer
	stop    context.CancelFunc
}

// Object describes a stored object, which holds one or more blobs.
type Object struct {
	Name string
	Size int64
	// Modified may be long before the object appeared: Amazon S3 reports the
	// start of a multipart upload.
	Modified time.Time
}

// backend stores opaque objects. Names are checked before they reach it, and
// its errors are already classed as ErrDamaged, ErrUnavailable or ErrFull.
type backend interface {
	// put stores a small object durably and keeps no reference to data.
	put(ctx context.Context, name string, data []byte) error
	// begin starts an object of any size; sizeHint is -1 when unknown.
	begin(ctx context.Context, name string, sizeHint int64) (upload, error)
	// open yields exactly length bytes, or an error that is not io.EOF.
	open(ctx context.Context, name string, offset, length int64) (io.ReadCloser, error)
	stat(ctx context.Context, name string) (Object, error)
	// list yields the objects whose names begin with start.
	list(ctx context.Context, start string) iter.Seq2[Object, error]
	remove(ctx context.Context, name string) error
	sweep(ctx context.Context, idleSince time.Time) (int, error)
	ping(ctx context.Context) error
	close()
}

// upload is an object being written. It ends with exactly one call of commit
// or abort; a failed commit cleans up after itself.
type upload interface {
	io.Writer
	commit() error
	abort()
}

func newStore(b backend, maxPackWait time.Duration) *Store {
	ctx, stop := context.WithCancel(context.Background())
	return &Store{backend: b, packer: &packer{ctx: ctx, backend: b, maxWait: maxPackWait}, stop: stop}
}

// Objects lists the complete objects under the prefix, in no promised order.
// A listing that is cut short ends with an error.
func (s *Store) Objects(ctx context.Context) iter.Seq2[Object, error] {
	return s.backend.list(ctx, "")
}

// ObjectsStarting is [Store.Objects] for the names that begin with some
// hexadecimal digits. Given two or more, it reads at most 1/256 of the store.
func (s *Store) ObjectsStarting(ctx context.Context, digits string) iter.Seq2[Object, error] {
	if !isHex(digits) {
		return func(func(Object, error) bool) {}
	}
	return s.backend.list(ctx, digits)
}

// Stat describes one object. A missing object is [ErrDamaged].
func (s *Store) Stat(ctx context.Context, name string) (Object, error) {
	if err := checkName(name); err != nil {
		return Object{}, err
	}
	return s.backend.stat(ctx, name)
}

// Delete removes an object with every blob in it. It succeeds if the object
// is already gone.
func (s *Store) Delete(ctx context.Context, name string) error {
	if err := checkName(name); err != nil {
		return err
	}
	return s.backend.remove(ctx, name)
}

// CopyObject copies an object, still encrypted, to the same name in another
// store. The copy is durable on return and appears whole or not at all.
func (s *Store) CopyObject(ctx context.Context, to *Store, name string) error {
	object, err := s.Stat(ctx, name)
	if err != nil {
		return err
	}
	if object.Size == 0 {
		return damaged(name, errTruncated)
	}
	source, err := s.backend.open(ctx, name, 0, object.Size)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := to.backend.begin(ctx, name, object.Size)
	if err != nil {
		return err
	}
	buffer := newChunk()
	defer buffer.release()
	if _, err := io.CopyBuffer(target, source, buffer[:]); err != nil {
		target.abort()
		return fmt.Errorf("copy object: %w", err)
	}
	return target.commit()
}

// SweepUploads removes the temporary files and multipart uploads of writers
// that have shown no sign of life for olderThan, and returns their number.
// An open [Writer] shows one every minute, however slow its input, so where
// other processes share the store olderThan should be many minutes. This
// Store's own open writers are never swept.
func (s *Store) SweepUploads(ctx context.Context, olderThan time.Duration) (int, error) {
	return s.backend.sweep(ctx, time.Now().Add(-olderThan))
}

// Ping reports whether the directory or bucket can be reached.
func (s *Store) Ping(ctx context.Context) error {
	return s.backend.ping(ctx)
}

// Close releases the store's connections. Call it after the last writer and
// reader have ended.
func (s *Store) Close() error {
	s.stop()
	s.backend.close()
	return nil
}
