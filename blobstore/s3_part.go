package blobstore

import (
	"io"
	"io/fs"
	"os"
	"sync"
)

// maxParts is S3's limit for one object.
const maxParts = 10_000

// partPlan sizes the parts of uploads. Some servers insist that all but the last are equal.
type partPlan struct {
	smallest int64
	// alwaysEqual is set for a server that is known to insist. An unknown length then starts with large parts.
	alwaysEqual bool
}

// size is that of the part with the given number, which starts at offset. Parts are equal
// unless an upload of unknown length uses half of all there are; the rest are large enough for 1 TiB to fit.
func (p partPlan) size(number int, offset, sizeHint int64) int64 {
	const (
		unknownEqual = 128 << 20
		late         = 240 << 20
		largest      = 5 << 30
	)
	size := min(max(p.smallest, sizeHint/maxParts+1), largest)
	switch {
	case p.alwaysEqual && sizeHint < 0:
		return unknownEqual
	case p.alwaysEqual || offset < sizeHint || number <= maxParts/2:
		return size
	}
	return max(size, late)
}

// part holds ciphertext until S3 has acknowledged it.
type part interface {
	io.Writer
	// ReadAt is safe even after release, when net/http may still call it.
	io.ReaderAt
	release()
}

// memoryPart takes chunks from the pool as it fills.
type memoryPart struct {
	refund func()

	mu     sync.Mutex
	chunks []*chunk
	size   int64
}

func (m *memoryPart) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if m.size%chunkSize == 0 {
			m.chunks = append(m.chunks, newChunk())
		}
		n := copy(m.chunks[len(m.chunks)-1][m.size%chunkSize:], rest)
		m.size += int64(n)
		rest = rest[n:]
	}
	return len(p), nil
}

func (m *memoryPart) ReadAt(p []byte, offset int64) (int, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if offset+int64(len(p)) > m.size {
		return 0, fs.ErrClosed
	}
	for rest := p; len(rest) > 0; {
		n := copy(rest, m.chunks[offset/chunkSize][offset%chunkSize:])
		offset += int64(n)
		rest = rest[n:]
	}
	return len(p), nil
}

func (m *memoryPart) release() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range m.chunks {
		c.release()
	}
	m.chunks, m.size = nil, 0
	m.refund()
}

// filePart stands in when the memory budget is spent.
type filePart struct {
	*os.File
	unlinked bool
}

func newFilePart() (*filePart, error) {
	file, err := os.CreateTemp("", "blob-part-")
	if err != nil {
		return nil, err
	}
	// Where an open file can be removed, not even a crash leaves it behind.
	return &filePart{File: file, unlinked: os.Remove(file.Name()) == nil}, nil
}

func (f *filePart) release() {
	f.Close()
	if !f.unlinked {
		os.Remove(f.Name())
	}
}
