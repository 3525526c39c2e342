package blobstore

import (
	"bytes"
	"sync"
)

// chunkSize is a whole number of payloads, large enough to make system calls
// and goroutine hand-offs cheap, and small enough to stay in a CPU's cache.
const chunkSize = 4 * payloadSize

// chunk is a pooled buffer. A new one holds its last user's bytes.
type chunk [chunkSize]byte

var (
	chunkPool  = sync.Pool{New: func() any { return new(chunk) }}
	bufferPool = sync.Pool{New: func() any { return new(bytes.Buffer) }}
)

func newChunk() *chunk { return chunkPool.Get().(*chunk) }

func (c *chunk) release() { chunkPool.Put(c) }

// newBuffer returns an empty buffer for data that is usually far smaller than a chunk.
func newBuffer() *bytes.Buffer { return bufferPool.Get().(*bytes.Buffer) }

func releaseBuffer(b *bytes.Buffer) {
	if b.Cap() <= chunkSize {
		b.Reset()
		bufferPool.Put(b)
	}
}
