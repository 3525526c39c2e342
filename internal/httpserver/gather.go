package httpserver

import (
	"bytes"
	"context"
	"net"
	"sync"
)

// net/http sends its 4 KiB buffer as soon as it is full. So an answer of a few kilobytes more would take two
// or three packets and system calls, and wake its client as often. Answers of this size go out in one.
const leastGathered, mostGathered = 3 << 10, 128 << 10

var gatherBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

type connKey struct{}

func withConn(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, socketOf(conn))
}

// gather holds back what write writes, and then sends it at once.
func (c *stallConn) gather(write func() error) error {
	held, _ := gatherBuffers.Get().(*bytes.Buffer)
	c.writing.Lock()
	c.held = held
	c.writing.Unlock()
	err := write()
	c.writing.Lock()
	defer c.writing.Unlock()
	c.held = nil
	if _, unsent := c.send(held.Bytes()); unsent != nil {
		err = unsent
		_ = c.Close() // net/http takes these bytes for sent, and must not go on after them
	}
	held.Reset()
	gatherBuffers.Put(held)
	return err
}

// writeFirst sends the header and the first part of the body together.
func (t *transfer) writeFirst(p []byte) (n int, err error) {
	err = t.conn.gather(func() (err error) {
		if n, err = t.ResponseWriter.Write(p); err != nil {
			return err
		}
		return t.control.Flush()
	})
	return n, err
}
