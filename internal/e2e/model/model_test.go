package model

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/e2e/harness"
)

var (
	seed   = flag.Uint64("seed", 1, "the seed of all choices; 0 takes a new one")
	rounds = flag.Int("rounds", 16, "how many times to start afresh; in every second round, users also act at once")
	steps  = flag.Int("steps", 60, "the steps in a round")
	races  = flag.Int("races", 25, "where users act at once, the percentage of steps that are staged races")
)

// office is the installation that all rounds use.
type office struct {
	*harness.Server
	nodes           [2]*harness.Server
	pool            *pgxpool.Pool
	admin, reviewer *harness.Client
	outcomes        map[string]outcome
	scheduleIDs     map[string]string
}

type outcome struct{ done, refused int }

func chooseSeed(t *testing.T) {
	if *seed == 0 {
		*seed = rand.Uint64()
	}
	t.Logf("seed %d", *seed)
}

func TestPromisesHold(t *testing.T) {
	chooseSeed(t)
	o := newOffice(t)
	played := 0
	for number := 1; number <= *rounds; number++ {
		t.Run(fmt.Sprint(number), func(t *testing.T) {
			played++
			newRound(t, o, number).play()
		})
	}
	o.WantBalanced(t)
	for _, kind := range slices.Sorted(maps.Keys(o.outcomes)) {
		t.Logf("%-40s %5d done, %5d refused", kind, o.outcomes[kind].done, o.outcomes[kind].refused)
	}
	if !t.Failed() && played**steps >= 500 {
		o.wantVariety(t)
		o.wantEachRace(t)
	}
}

func newOffice(t *testing.T) *office {
	// The stall timeout and the window of a save are long, so that a busy machine gets the same answers.
	o := &office{Server: harness.Start(t, harness.WithEnv("SIMPAN_STALL_TIMEOUT", "1h")), outcomes: map[string]outcome{}}
	o.nodes = [2]*harness.Server{o.Server, o.SecondNode()}
	o.pool, o.admin, o.reviewer = o.Pool(), o.Admin(), o.NewUser(t, "chief")
	o.admin.API(t, "PUT", "/config/save.window_seconds", `{"value":3600}`).Want(t, 200)
	o.scheduleIDs = map[string]string{}
	for name, s := range schedules {
		terms := fmt.Sprintf(`{"name":%q,"keep_days":%d,"action":%q}`, name, s.days, s.action)
		o.scheduleIDs[name] = o.admin.API(t, "POST", "/schedules", terms).Want(t, 201).ID(t)
	}
	o.Exec(t, recorderSQL)
	return o
}

func (o *office) count(q *request) {
	counts := o.outcomes[q.kind]
	if q.done() {
		counts.done++
	} else {
		counts.refused++
	}
	o.outcomes[q.kind] = counts
}

// wantVariety keeps a server that refuses everything from passing.
func (o *office) wantVariety(t *testing.T) {
	for _, kind := range []string{"PUT", "slow PUT", "chunked PUT", "GET", "MKCOL", "MOVE", "COPY", "DELETE", "sync PUT", "sync DELETE",
		"raise", "share", "purge", "restore", "rollback", "file",
		"approve " + downgrade, "approve " + treeDowngrade, "approve " + undo, "approve " + rescheduling, "approve " + disposal} {
		if o.outcomes[kind].done == 0 {
			t.Errorf("no %s succeeded, so the run says nothing of it", kind)
		}
	}
}
