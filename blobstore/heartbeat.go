package blobstore

import (
	"context"
	"sync"
	"time"
)

const heartbeatInterval = time.Minute

// heartbeats protect unfinished uploads from sweeps: from this process's by
// name, and from other nodes' by a regular sign of life in the storage.
type heartbeats struct {
	interval time.Duration
	live     sync.Map
}

// start calls beat regularly until ctx ends or stop is called. No beat is
// running once stop has returned.
func (h *heartbeats) start(ctx context.Context, name string, beat func()) (stop func()) {
	h.live.Store(name, struct{}{})
	ctx, cancel := context.WithCancel(ctx)
	var beating sync.WaitGroup
	beating.Go(func() {
		ticker := time.NewTicker(h.interval)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				beat()
			case <-ctx.Done():
				return
			}
		}
	})
	return func() {
		cancel()
		beating.Wait()
		h.live.Delete(name)
	}
}

func (h *heartbeats) isLive(name string) bool {
	_, live := h.live.Load(name)
	return live
}
