package blobstore

import (
	"bytes"
	"context"
	"crypto/rand"
	"io"

	"github.com/minio/sio"
)

// maxPackedBlob is the largest blob that is held in memory until Commit and
// may share an object. Larger ones stream to an object of their own.
const maxPackedBlob = 128 << 10

// CreateOptions describe a blob about to be written.
type CreateOptions struct {
	// SizeHint is the expected length, or -1. It sizes buffers and S3 parts and is not enforced.
	SizeHint int64
	// MD5 asks for [Sums.MD5].
	MD5 bool
}

// Writer takes in one blob. It must end with Commit or Abort, and is not safe
// for concurrent use. After any error it can no longer be committed.
type Writer struct {
	store    *Store
	ctx      context.Context
	cancel   context.CancelFunc
	sizeHint int64
	hashes   hashes
	ref      Ref

	head   *bytes.Buffer // the whole blob so far, until it outgrows a pack
	stream *stream       // from then on

	err       error
	ended     bool
	committed bool
}

// stream hashes, encrypts and stores a large blob while more of it arrives.
type stream struct {
	input     *fanout
	encrypter io.WriteCloser
	upload    upload
}

// Create starts a blob under a new random key. Cancelling ctx fails the
// writer, which must still be aborted.
func (s *Store) Create(ctx context.Context, options CreateOptions) *Writer {
	w := &Writer{store: s, sizeHint: options.SizeHint, hashes: newHashes(options.MD5), head: newBuffer()}
	w.ctx, w.cancel = context.WithCancel(ctx)
	rand.Read(w.ref.Key[:])
	if 0 < w.sizeHint && w.sizeHint <= maxPackedBlob {
		w.head.Grow(int(w.sizeHint) + 1)
	}
	return w
}

// Write appends p to the blob.
func (w *Writer) Write(p []byte) (int, error) {
	written := 0
	err := w.ready()
	for written < len(p) && err == nil {
		n := copy(w.space(), p[written:])
		written += n
		err = w.advance(n)
	}
	return written, err
}

// ReadFrom appends what r yields up to io.EOF. Any other error of r, even
// io.ErrUnexpectedEOF, fails the writer and is returned as it is.
func (w *Writer) ReadFrom(r io.Reader) (int64, error) {
	if err := w.ready(); err != nil {
		return 0, err
	}
	var total int64
	for {
		n, readErr := r.Read(w.space())
		total += int64(n)
		// A cut request also cancels its context; the reader knows the cause.
		if readErr != nil && readErr != io.EOF {
			w.ref.Size += int64(n)
			w.err = readErr
			return total, readErr
		}
		if err := w.advance(n); err != nil || readErr == io.EOF {
			return total, err
		}
	}
}

func (w *Writer) ready() error {
	if w.err == nil && w.ended {
		return errEnded
	}
	return w.err
}

// space returns room for the next bytes, which advance then accepts.
func (w *Writer) space() []byte {
	if w.stream != nil {
		return w.stream.input.space()
	}
	w.head.Grow(1)
	return w.head.AvailableBuffer()[:w.head.Available()]
}

func (w *Writer) advance(n int) error {
	w.ref.Size += int64(n)
	if w.stream != nil {
		w.err = w.stream.input.advance(n)
	} else {
		w.head.Write(w.head.AvailableBuffer()[:n])
		if w.head.Len() > maxPackedBlob {
			w.err = w.startStream()
		}
	}
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	return w.err
}

func (w *Writer) startStream() error {
	sealedHint := int64(-1)
	if w.ref.Size <= w.sizeHint && w.sizeHint <= maxBlobSize {
		sealedHint = sealedSize(w.sizeHint)
	}
	w.ref.Object = newName()
	upload, err := w.store.backend.begin(w.ctx, w.ref.Object, sealedHint)
	if err != nil {
		return err
	}
	encrypter, err := sio.EncryptWriter(upload, cipherConfig(w.ref.Key, 0))
	if err != nil {
		upload.abort()
		return err
	}
	input := newFanout(append(w.hashes.writers(), encrypter)...)
	w.stream = &stream{input: input, encrypter: encrypter, upload: upload}
	_, err = input.Write(w.head.Bytes())
	releaseBuffer(w.head)
	w.head = nil
	return err
}

// endInput brings the hashes and the ciphertext up to the last byte.
func (w *Writer) endInput() {
	if w.ended {
		return
	}
	w.ended = true
	if w.stream == nil {
		for _, hash := range w.hashes.writers() {
			_, _ = hash.Write(w.head.Bytes()) // a hash never fails
		}
		return
	}
	for _, err := range []error{w.stream.input.finish(), w.stream.encrypter.Close()} {
		if w.err == nil {
			w.err = err
		}
	}
}

// Sums ends the input and returns its checksums. Nothing is visible in the
// store yet, so the caller can still Abort.
func (w *Writer) Sums() Sums {
	w.endInput()
	return w.hashes.sums()
}

// Commit ends the input and makes the blob durable. An empty blob stores
// nothing and has the zero Ref. A failed Commit needs no Abort, but may leave
// a complete object that no Ref names.
func (w *Writer) Commit() (Ref, error) {
	if w.committed {
		return w.ref, nil
	}
	defer w.Abort()
	w.endInput()
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	if w.err == nil {
		w.err = w.persist()
	}
	if w.err != nil {
		return Ref{}, w.err
	}
	w.committed = true
	return w.ref, nil
}

func (w *Writer) persist() error {
	if stream := w.stream; stream != nil {
		w.stream = nil
		return stream.upload.commit()
	}
	if w.ref.Size == 0 {
		w.ref = Ref{}
		return nil
	}
	sealed := newBuffer()
	defer releaseBuffer(sealed)
	encrypter, err := sio.EncryptWriter(sealed, cipherConfig(w.ref.Key, 0))
	if err != nil {
		return err
	}
	if _, err := encrypter.Write(w.head.Bytes()); err != nil {
		return err
	}
	if err := encrypter.Close(); err != nil {
		return err
	}
	w.ref.Object, w.ref.Offset, err = w.store.packer.add(w.ctx, sealed.Bytes())
	return err
}

// Abort discards the blob with its temporary file or multipart upload. It
// does nothing after Commit, so it can be deferred.
func (w *Writer) Abort() {
	w.cancel()
	if w.err == nil && !w.committed {
		w.err = errAborted
	}
	w.endInput()
	if w.stream != nil {
		w.stream.upload.abort()
		w.stream = nil
	}
	if w.head != nil {
		releaseBuffer(w.head)
		w.head = nil
	}
}
