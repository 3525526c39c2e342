package stats

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/google/uuid"

	"simpan/policy"
)

const (
	// A count that takes less than slowCount is made afresh for every reader.
	slowCount = time.Second
	keptFor   = 5 * time.Minute
)

// scope is all that a count depends on, so readers with equal scopes can share one.
type scope struct {
	tenant  uuid.UUID
	ceiling policy.Level
	days    int
}

// recent keeps this node's slow counts, and lets each tenant run one count at a time.
type recent struct {
	mu    sync.Mutex
	kept  map[scope]keptCount
	turns map[uuid.UUID]chan struct{}
}

type keptCount struct {
	Statistics
	until time.Time
}

func newRecent() *recent {
	return &recent{kept: map[scope]keptCount{}, turns: map[uuid.UUID]chan struct{}{}}
}

// get returns a kept count, or makes one. The result is shared, and must not be changed.
func (r *recent) get(ctx context.Context, of scope, count func(context.Context, scope) (Statistics, error)) (Statistics, error) {
	if all, ok := r.find(of); ok {
		return all, nil
	}
	turn := r.turnOf(of.tenant)
	select {
	case turn <- struct{}{}:
		defer func() { <-turn }()
	case <-ctx.Done():
		return Statistics{}, ctx.Err()
	}
	if all, ok := r.find(of); ok {
		return all, nil
	}
	start := time.Now()
	all, err := count(ctx, of)
	if err == nil && time.Since(start) >= slowCount {
		r.keep(of, all)
	}
	return all, err
}

func (r *recent) find(of scope) (Statistics, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	maps.DeleteFunc(r.kept, func(_ scope, k keptCount) bool { return !now.Before(k.until) })
	found, ok := r.kept[of]
	return found.Statistics, ok
}

func (r *recent) keep(of scope, all Statistics) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.kept[of] = keptCount{all, time.Now().Add(keptFor)}
}

func (r *recent) turnOf(tenant uuid.UUID) chan struct{} {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.turns[tenant] == nil {
		r.turns[tenant] = make(chan struct{}, 1)
	}
	return r.turns[tenant]
}
