package password

import (
	"context"
	"sync"
	"time"

	"simpan/internal/fault"
)

const (
	maxWaiting          = 256
	maxWaitingPerSource = 96
	retryWhenFull       = 2 * time.Second
)

// Queue bounds the hashes computed at once and the requests that wait for one. Sources take
// turns, so that a flood from one address hardly delays the others.
type Queue struct {
	running chan struct{}

	mu      sync.Mutex
	waiting int
	lanes   map[string]*lane
}

type lane struct {
	tickets int
	front   chan struct{}
}

// NewQueue returns a queue that computes at most concurrent hashes at once.
func NewQueue(concurrent int) *Queue {
	return &Queue{running: make(chan struct{}, max(concurrent, 1)), lanes: map[string]*lane{}}
}

// Ticket is a place in the queue. Its holder must call Leave.
type Ticket struct {
	queue  *Queue
	lane   *lane
	source string
}

// Join takes a place for a request from source, or refuses at once if there is none.
func (q *Queue) Join(source string) (*Ticket, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	l := q.lanes[source]
	if q.waiting >= maxWaiting || l != nil && l.tickets >= maxWaitingPerSource {
		return nil, &fault.Error{Kind: fault.Throttled, Message: "too many password checks are waiting; try again shortly", RetryAfter: retryWhenFull}
	}
	if l == nil {
		l = &lane{front: make(chan struct{}, cap(q.running))}
		q.lanes[source] = l
	}
	q.waiting++
	l.tickets++
	return &Ticket{q, l, source}, nil
}

// Leave gives the place up.
func (t *Ticket) Leave() {
	t.queue.mu.Lock()
	defer t.queue.mu.Unlock()
	t.queue.waiting--
	if t.lane.tickets--; t.lane.tickets == 0 {
		delete(t.queue.lanes, t.source)
	}
}

// Matches waits its turn and checks a password. With no stored hash it takes as long, and finds no match.
func (t *Ticket) Matches(ctx context.Context, password, stored string) (match bool, err error) {
	err = t.inTurn(ctx, func() { match = matches(password, stored) })
	return match, err
}

// Hash waits its turn and returns what to store for a password.
func (q *Queue) Hash(ctx context.Context, source, password string) (string, error) {
	t, err := q.Join(source)
	if err != nil {
		return "", err
	}
	defer t.Leave()
	var stored string
	if waitErr := t.inTurn(ctx, func() { stored, err = hash(password) }); waitErr != nil {
		return "", waitErr
	}
	return stored, err
}

func (t *Ticket) inTurn(ctx context.Context, work func()) error {
	for _, gate := range []chan struct{}{t.lane.front, t.queue.running} {
		select {
		case gate <- struct{}{}:
			defer func() { <-gate }()
		case <-ctx.Done():
			return fault.Outage("checking passwords", ctx.Err())
		}
	}
	work()
	return nil
}
