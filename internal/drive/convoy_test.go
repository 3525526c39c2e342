package drive

import (
	"errors"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// road holds each convoy until the test lets one through.
type road struct {
	convoys[int]
	gate chan func() error

	mu       sync.Mutex
	departed [][]int
	results  map[int]error
}

// newBusyRoad has a convoy in every lane.
func newBusyRoad() *road {
	r := &road{gate: make(chan func() error), results: map[int]error{}}
	for lane := range max(runtime.GOMAXPROCS(0)/2, 1) {
		r.send(-1 - lane)
	}
	return r
}

func (r *road) send(members ...int) {
	for _, member := range members {
		go func() {
			defer func() { _ = recover() }() // as net/http does
			err := r.travel(member, r.run)
			r.mu.Lock()
			defer r.mu.Unlock()
			r.results[member] = err
		}()
		synctest.Wait()
	}
}

func (r *road) run(members []int) error {
	r.mu.Lock()
	if members[0] >= 0 {
		r.departed = append(r.departed, members)
	}
	r.mu.Unlock()
	if end := <-r.gate; end != nil && members[0] >= 0 {
		return end()
	}
	return nil
}

func (r *road) wantDeparted(t *testing.T, want ...[]int) {
	t.Helper()
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.EqualFunc(r.departed, want, slices.Equal) {
		t.Errorf("the convoys are %v, want %v", r.departed, want)
	}
}

func TestLookUpsThatWaitShareTheNextQueryButNeverOneThatHasLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newBusyRoad()
		defer close(r.gate)
		r.send(1, 2, 3)
		r.wantDeparted(t)
		r.gate <- nil
		r.wantDeparted(t, []int{1, 2, 3})
		r.send(4)
		r.wantDeparted(t, []int{1, 2, 3})
		r.gate <- nil
		r.wantDeparted(t, []int{1, 2, 3}, []int{4})
	})
}

func TestASlowQueryHoldsNoOtherUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newBusyRoad()
		defer close(r.gate)
		r.send(1, 2)
		time.Sleep(convoyPatience)
		r.wantDeparted(t, []int{1, 2})
		full := make([]int, maxConvoy)
		r.send(full...)
		r.wantDeparted(t, []int{1, 2}, full)
	})
}

func TestAFailedQueryFailsAllOfItsConvoyAndFreesItsLane(t *testing.T) {
	outage := errors.New("outage")
	for want, end := range map[error]func() error{outage: func() error { return outage }, errConvoyLost: func() error { panic("bug") }} {
		synctest.Test(t, func(t *testing.T) {
			r := newBusyRoad()
			defer close(r.gate)
			r.send(1, 2)
			for r.underway > 0 {
				r.gate <- end
				synctest.Wait()
			}
			if got := r.results[2]; !errors.Is(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
			r.send(3)
			r.wantDeparted(t, []int{1, 2}, []int{3})
		})
	}
}
