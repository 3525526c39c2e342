package blobstore

import (
	"bytes"
	"context"
	"sync"
	"time"
)

const (
	// maxPackSize bounds the dead bytes that one live blob can keep stored.
	maxPackSize = 1 << 20
	// crowdMemory is how long the store counts as crowded after two blobs have met in it.
	crowdMemory = 100 * time.Millisecond
)

// packPace says how long a pack waits before it gets a writer of its own.
type packPace struct {
	// gather applies while the store is crowded and nothing is being written, since more blobs are about to come.
	gather time.Duration
	// overtake applies while another pack is being written, whose writer takes this one if it is done sooner.
	overtake time.Duration
}

// packer commits small blobs in groups. A blob that comes alone is written at once.
type packer struct {
	ctx     context.Context // the store's, because a pack outlives any one caller
	backend backend
	pace    packPace

	mu        sync.Mutex
	gathering *pack
	writers   int
	lastMet   time.Time
}

type pack struct {
	data *bytes.Buffer
	// crowded is true if more packs are likely to follow.
	crowded bool
	due     *time.Timer

	done chan struct{}
	// Set once done: where the pack is, or why it is not.
	name   string
	offset int64
	err    error
}

func putAsObject(ctx context.Context, to backend, data []byte) (name string, offset int64, err error) {
	name = newName()
	return name, 0, to.put(ctx, name, data)
}

// add stores a copy of sealed and says where it is.
func (p *packer) add(ctx context.Context, sealed []byte) (name string, offset int64, err error) {
	joined, offset := p.join(sealed)
	select {
	case <-joined.done:
		return joined.name, joined.offset + offset, joined.err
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
	if p.gathering != nil || p.writers > 0 {
		p.lastMet = time.Now()
	}
	if p.gathering == nil {
		p.gathering = p.newPack()
	}
	joined := p.gathering
	offset := int64(joined.data.Len())
	joined.data.Write(sealed)
	if joined.due == nil {
		p.startWriter()
	}
	return joined, offset
}

// newPack, startWriter and take need p.mu.
func (p *packer) newPack() *pack {
	fresh := &pack{data: newBuffer(), crowded: time.Since(p.lastMet) < crowdMemory, done: make(chan struct{})}
	wait := p.pace.gather
	if p.writers > 0 {
		wait = p.pace.overtake
	}
	if fresh.crowded && wait > 0 {
		fresh.due = time.AfterFunc(wait, func() {
			p.mu.Lock()
			defer p.mu.Unlock()
			if p.gathering == fresh {
				p.startWriter()
			}
		})
	}
	return fresh
}

func (p *packer) startWriter() {
	p.writers++
	go p.write(p.take())
}

func (p *packer) take() *pack {
	taken := p.gathering
	if p.gathering = nil; taken != nil && taken.due != nil {
		taken.due.Stop()
	}
	return taken
}

func (p *packer) write(current *pack) {
	for current != nil {
		current.name, current.offset, current.err = p.backend.putPack(p.ctx, current.data.Bytes(), current.crowded)
		if current.err != nil && p.ctx.Err() != nil {
			current.err = fault(ErrUnavailable, errClosed)
		}
		releaseBuffer(current.data)
		// The writer moves on first, or a client's next blob would meet its own last one and make a crowd.
		written := current
		current = p.next()
		close(written.done)
	}
}

// next hands a writer the gathered pack, or retires it.
func (p *packer) next() *pack {
	p.mu.Lock()
	defer p.mu.Unlock()
	next := p.take()
	if next == nil {
		p.writers--
	}
	return next
}
