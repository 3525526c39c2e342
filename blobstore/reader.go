package blobstore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/minio/sio"
)

// Open reads length bytes of a blob from offset, with one ranged read of its
// object. Only authenticated bytes come out, and the reader ends with io.EOF
// only after all of them. It implements [io.WriterTo].
func (s *Store) Open(ctx context.Context, ref Ref, offset, length int64) (io.ReadCloser, error) {
	if offset < 0 || length < 0 || offset > ref.Size || length > ref.Size-offset {
		return nil, fmt.Errorf("%d bytes at offset %d lie outside a blob of %d bytes", length, offset, ref.Size)
	}
	if length == 0 {
		return &reader{err: io.EOF}, nil
	}
	if err := checkName(ref.Object); err != nil {
		return nil, err
	}
	if ref.Offset < 0 || ref.Offset > maxBlobSize || ref.Size > maxBlobSize {
		return nil, damaged(ref.Object, errors.New("the blob's position is impossible"))
	}
	first, end := offset/payloadSize, packagesIn(offset+length)
	from := ref.Offset + first*packageSize
	source, err := s.backend.open(ctx, ref.Object, from, min(ref.Offset+end*packageSize, ref.End())-from)
	if err != nil {
		return nil, err
	}
	r := &reader{
		object:    ref.Object,
		source:    closableSource{body: source},
		skip:      int(offset % payloadSize),
		wanted:    length,
		sealed:    min(end*payloadSize, ref.Size) - first*payloadSize,
		readsTail: end == packagesIn(ref.Size),
	}
	if r.decrypter, err = sio.DecryptReader(&r.source, cipherConfig(ref.Key, first)); err != nil {
		source.Close()
		return nil, err
	}
	r.buffer = newChunk()
	return r, nil
}

// reader decrypts whole packages and trims them to the range asked for.
type reader struct {
	object    string
	source    closableSource
	decrypter io.Reader
	buffer    *chunk
	ready     []byte // authenticated and not yet delivered
	skip      int    // bytes of the first package that precede the range
	wanted    int64  // bytes of the range not yet decrypted
	sealed    int64  // plaintext bytes in the packages not yet decrypted
	readsTail bool   // the range touches the blob's last package
	err       error
}

func (r *reader) Read(p []byte) (int, error) {
	if err := r.fill(); err != nil {
		return 0, err
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

func (r *reader) WriteTo(w io.Writer) (int64, error) {
	if r.wanted >= readAheadFrom {
		return r.writeAhead(w)
	}
	var total int64
	for r.fill() == nil {
		n, err := w.Write(r.ready)
		total += int64(n)
		r.ready = r.ready[n:]
		if err == nil && len(r.ready) > 0 {
			err = io.ErrShortWrite
		}
		if err != nil {
			return total, err
		}
	}
	if errors.Is(r.err, io.EOF) {
		return total, nil
	}
	return total, r.err
}

const (
	// readAheadFrom is the length from which a second goroutine pays.
	readAheadFrom = 8 * chunkSize
	// chunksAhead lets neither goroutine wait for the other's ups and downs.
	chunksAhead = 6
)

// writeAhead decrypts chunks while earlier ones are being written.
func (r *reader) writeAhead(w io.Writer) (total int64, err error) {
	type piece struct {
		buffer *chunk
		ready  []byte
	}
	pending, written := make(chan piece, chunksAhead), make(chan error, 1)
	go func() {
		var err error
		for p := range pending {
			var n int
			if n, err = w.Write(p.ready); err == nil && n < len(p.ready) {
				err = io.ErrShortWrite
			}
			p.buffer.release()
			if total += int64(n); err != nil {
				break
			}
		}
		written <- err
	}()
	for r.fill() == nil {
		select {
		case pending <- piece{r.buffer, r.ready}:
			r.ready, r.buffer = nil, newChunk()
		case err := <-written:
			return total, err
		}
	}
	close(pending)
	if err := <-written; err != nil || errors.Is(r.err, io.EOF) {
		return total, err
	}
	return total, r.err
}

// fill makes r.ready non-empty or returns why it cannot.
func (r *reader) fill() error {
	if len(r.ready) == 0 && r.err == nil {
		r.err = r.decryptChunk()
	}
	return r.err
}

func (r *reader) decryptChunk() error {
	if r.wanted == 0 {
		return io.EOF
	}
	size := int(min(r.sealed, chunkSize))
	// Given room for whole payloads, sio decrypts straight into the buffer.
	n, err := r.decrypter.Read(r.buffer[:packagesIn(int64(size))*payloadSize])
	r.sealed -= int64(size)
	if err == nil && r.sealed == 0 && r.readsTail {
		// sio answers io.EOF only after a package that is marked final.
		_, err = r.decrypter.Read(make([]byte, 1))
	}
	var forged sio.Error
	switch {
	case errors.As(err, &forged):
		return damaged(r.object, err)
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case n != size:
		return damaged(r.object, errTruncated)
	}
	r.ready = r.buffer[r.skip:min(int64(n), int64(r.skip)+r.wanted)]
	r.wanted -= int64(len(r.ready))
	r.skip = 0
	return nil
}

func (r *reader) Close() error {
	r.ready, r.err = nil, fs.ErrClosed
	if r.buffer == nil {
		return nil
	}
	err := r.source.close()
	// sio has no Close: it returns its buffer to its pool when its source fails.
	_, _ = r.decrypter.Read(r.buffer[:])
	r.buffer.release()
	r.buffer = nil
	return err
}

// closableSource fails every read after close without touching the storage.
type closableSource struct{ body io.ReadCloser }

func (s *closableSource) Read(p []byte) (int, error) {
	if s.body == nil {
		return 0, fs.ErrClosed
	}
	return s.body.Read(p)
}

func (s *closableSource) close() error {
	body := s.body
	s.body = nil
	return body.Close()
}
