package drive

import (
	"errors"
	"runtime"
	"sync"
	"time"
)

const (
	maxConvoy = 64
	// convoyPatience is how long look-ups wait for those before them. A far or slow database gets more convoys at once.
	convoyPatience = 2 * time.Millisecond
)

// convoys has the look-ups of concurrent requests share a query, since starting one costs several times what
// each of its rows does. A look-up that finds a lane free leaves at once. None joins a convoy that has left,
// so each sees all that was committed before its request came.
type convoys[T any] struct {
	mu        sync.Mutex
	gathering *convoy[T]
	underway  int
}

type convoy[T any] struct {
	members        []T
	left, returned chan struct{}
	err            error
}

var errConvoyLost = errors.New("the request that was making this look-up failed")

// travel returns when the member's convoy has. The run of its first member is called with them all.
func (cs *convoys[T]) travel(member T, run func([]T) error) error {
	c, leads := cs.join(member)
	if !leads {
		<-c.returned
		return c.err
	}
	cs.awaitLane(c)
	defer cs.finish(c)
	c.err = run(c.members)
	return c.err
}

func (cs *convoys[T]) join(member T) (c *convoy[T], leads bool) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if leads = cs.gathering == nil; leads {
		cs.gathering = &convoy[T]{left: make(chan struct{}), returned: make(chan struct{}), err: errConvoyLost}
	}
	c = cs.gathering
	if c.members = append(c.members, member); len(c.members) == maxConvoy || cs.underway < max(runtime.GOMAXPROCS(0)/2, 1) {
		cs.dispatch()
	}
	return c, leads
}

// dispatch needs cs.mu.
func (cs *convoys[T]) dispatch() {
	close(cs.gathering.left)
	cs.gathering = nil
	cs.underway++
}

func (cs *convoys[T]) awaitLane(c *convoy[T]) {
	select {
	case <-c.left:
		return
	default:
	}
	patience := time.NewTimer(convoyPatience)
	defer patience.Stop()
	select {
	case <-c.left:
	case <-patience.C:
		cs.mu.Lock()
		defer cs.mu.Unlock()
		if cs.gathering == c {
			cs.dispatch()
		}
	}
}

func (cs *convoys[T]) finish(c *convoy[T]) {
	close(c.returned)
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if cs.underway--; cs.gathering != nil {
		cs.dispatch()
	}
}
