package blobstore

import (
	"io"
	"sync"
	"sync/atomic"
)

// fanoutDepth is how many chunks the producer may be ahead of the slowest consumer.
const fanoutDepth = 4

// fanout passes one stream to several consumers, each on its own goroutine.
type fanout struct {
	queues    []chan *sharedChunk
	consumers sync.WaitGroup
	failure   atomic.Pointer[error]
	current   *chunk
	filled    int
}

type sharedChunk struct {
	chunk   *chunk
	length  int
	readers atomic.Int32
}

func newFanout(consumers ...io.Writer) *fanout {
	f := &fanout{}
	for _, consumer := range consumers {
		queue := make(chan *sharedChunk, fanoutDepth-1)
		f.queues = append(f.queues, queue)
		f.consumers.Go(func() { f.feed(consumer, queue) })
	}
	return f
}

// feed drains its queue even after a failure, so the producer never blocks for good.
func (f *fanout) feed(consumer io.Writer, queue <-chan *sharedChunk) {
	var failed bool
	for shared := range queue {
		if !failed {
			if _, err := consumer.Write(shared.chunk[:shared.length]); err != nil {
				f.failure.CompareAndSwap(nil, &err)
				failed = true
			}
		}
		if shared.readers.Add(-1) == 0 {
			shared.chunk.release()
		}
	}
}

// space returns room for the next bytes, which advance then accepts.
func (f *fanout) space() []byte {
	if f.current == nil {
		f.current = newChunk()
	}
	return f.current[f.filled:]
}

func (f *fanout) advance(n int) error {
	if f.filled += n; f.filled == chunkSize {
		f.send()
	}
	return f.err()
}

func (f *fanout) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		n := copy(f.space(), p[written:])
		written += n
		err = f.advance(n)
	}
	return written, err
}

func (f *fanout) send() {
	shared := &sharedChunk{chunk: f.current, length: f.filled}
	shared.readers.Store(int32(len(f.queues)))
	f.current, f.filled = nil, 0
	for _, queue := range f.queues {
		queue <- shared
	}
}

func (f *fanout) err() error {
	if err := f.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// finish waits until the consumers have had everything, and returns their first error.
func (f *fanout) finish() error {
	if f.current != nil {
		f.send()
	}
	for _, queue := range f.queues {
		close(queue)
	}
	f.queues = nil
	f.consumers.Wait()
	return f.err()
}
