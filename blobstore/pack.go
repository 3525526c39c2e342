package blobstore

import (
	"bytes"
	"context"
	"sync"
)

const (
	// maxPackSize bounds the dead bytes that one live blob can keep stored.
	maxPackSize = 1 << 20
	// packWriters is how many packs are written at once before blobs start to gather.
	packWriters = 2
)

// packer commits small blobs in groups. A blob is written at once if a writer
// is free; otherwise it joins the pack that the next free writer takes. No
// timer is involved, so a blob that comes alone never waits.
type packer struct {
	ctx        context.Context // the store's, because a pack outlives any one caller
	backend    backend
	maxWriters int

	mu        sync.Mutex
	gathering *pack
	writers   int
}

type pack struct {
	name string
	data *bytes.Buffer
	done chan struct{}
	err  error
}

// add stores a copy of sealed and says where it is.
func (p *packer) add(ctx context.Context, sealed []byte) (name string, offset int64, err error) {
	joined, offset := p.join(sealed)
	select {
	case <-joined.done:
		return joined.name, offset, joined.err
	case <-ctx.Done():
		return "", 0, ctx.Err()
	}
}

func (p *packer) join(sealed []byte) (*pack, int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.gathering != nil && p.gathering.data.Len()+len(sealed) > maxPackSize {
		p.startWriter() // a full pack gains nothing by waiting
	}
	if p.gathering == nil {
		p.gathering = &pack{name: newName(), data: newBuffer(), done: make(chan struct{})}
	}
	joined := p.gathering
	offset := int64(joined.data.Len())
	joined.data.Write(sealed)
	if p.writers < p.maxWriters {
		p.startWriter()
	}
	return joined, offset
}

// startWriter needs p.mu.
func (p *packer) startWriter() {
	p.writers++
	go p.write(p.gathering)
	p.gathering = nil
}

func (p *packer) write(current *pack) {
	for ; current != nil; current = p.next() {
		current.err = p.backend.put(p.ctx, current.name, current.data.Bytes())
		if current.err != nil && p.ctx.Err() != nil {
			current.err = fault(ErrUnavailable, errClosed)
		}
		releaseBuffer(current.data)
		close(current.done)
	}
}

// next hands a writer the gathered pack, or retires it.
func (p *packer) next() *pack {
	p.mu.Lock()
	defer p.mu.Unlock()
	next := p.gathering
	p.gathering = nil
	if next == nil {
		p.writers--
	}
	return next
}
