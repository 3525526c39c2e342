package stats

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/uuid"
)

// counter numbers its counts, in the field Spaces.
type counter struct {
	*recent
	takes time.Duration
	fails error
	made  atomic.Int64
}

func (c *counter) count(context.Context, scope) (Statistics, error) {
	time.Sleep(c.takes)
	return Statistics{Spaces: c.made.Add(1)}, c.fails
}

func (c *counter) want(t *testing.T, what string, of scope, number int64) {
	t.Helper()
	if all, err := c.get(t.Context(), of, c.count); all.Spaces != number || !errors.Is(err, c.fails) {
		t.Errorf("%s got count %d (%v), want count %d", what, all.Spaces, err, number)
	}
}

func TestSlowCountIsSharedWithinItsScopeUntilItExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, chief := &counter{recent: newRecent(), takes: 12 * time.Second}, scope{uuid.UUID{1}, 4, 30}
		var readers sync.WaitGroup
		for range 10 {
			readers.Go(func() { c.want(t, "one of ten readers at once", chief, 1) })
		}
		readers.Wait()
		c.want(t, "a lower clearance", scope{chief.tenant, 1, 30}, 2)
		c.want(t, "another tenant", scope{uuid.UUID{2}, 4, 30}, 3)
		c.want(t, "another period", scope{chief.tenant, 4, 7}, 4)
		c.want(t, "a later reader", chief, 1)
		time.Sleep(keptFor)
		c.want(t, "a reader after it expired", chief, 5)
	})
}

func TestQuickOrFailedCountIsNotKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for what, c := range map[string]*counter{
			"quick":  {recent: newRecent(), takes: slowCount / 2},
			"failed": {recent: newRecent(), takes: slowCount * 2, fails: errors.New("outage")},
		} {
			c.want(t, what, scope{}, 1)
			c.want(t, what, scope{}, 2)
		}
	})
}

func TestCountHoldsUpNeitherOtherTenantsNorAReaderWhoLeaves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := &counter{recent: newRecent(), takes: time.Minute}
		var first sync.WaitGroup
		first.Go(func() { slow.want(t, "the first reader", scope{}, 1) })
		synctest.Wait()
		(&counter{recent: slow.recent}).want(t, "another tenant", scope{tenant: uuid.UUID{1}}, 1)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := slow.get(ctx, scope{}, slow.count); !errors.Is(err, context.DeadlineExceeded) || slow.made.Load() > 0 {
			t.Errorf("a reader who left got %v, after %d counts", err, slow.made.Load())
		}
		first.Wait()
	})
}
