package drive

import (
	"time"

	"simpan/blobstore"
)

// quickStore is how long a transaction may wait for a blob while it holds a tree's lock.
const quickStore = 5 * time.Millisecond

// storing is a blob on its way to being durable. Where the store is quick, an upload's transaction takes its
// lock and looks meanwhile. It writes nothing until the blob is there.
type storing struct {
	done chan struct{}
	ref  blobstore.Ref
	err  error
}

func (d *Drive) startStoring(writer *blobstore.Writer, mayOverlap bool) *storing {
	s := &storing{done: make(chan struct{})}
	store := func() {
		defer close(s.done)
		began := time.Now()
		if s.ref, s.err = writer.Commit(); mayOverlap {
			d.storeIsQuick.Store(time.Since(began) < quickStore)
		}
		s.err = storageFault(s.err)
	}
	if mayOverlap && d.storeIsQuick.Load() {
		go store()
	} else {
		store()
	}
	return s
}

func (s *storing) wait() error {
	<-s.done
	return s.err
}

// doneBy reports whether the blob is durable before the limit closes.
func (s *storing) doneBy(limit <-chan struct{}) bool {
	select {
	case <-s.done:
	case <-limit:
	}
	select {
	case <-s.done:
		return s.err == nil
	default:
		return false
	}
}
