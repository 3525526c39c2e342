package model

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"simpan/internal/e2e/harness"
)

// round is one run of steps, with users and trees of its own.
type round struct {
	*office
	t      *testing.T
	number int
	people []*person
	space  string
	random *rand.Rand
	// crowded lets users act at once. A round without it repeats exactly.
	crowded bool

	// earlier is the state before the last step.
	earlier, now state
	past         history
	// times is when each change was committed.
	times []time.Time
	// focus is the file or folder that the last steps were about. Most faults need several steps on one thing.
	focus   string
	uploads []*slowUpload
	// held is what each legal hold covered when it was approved.
	held map[string]string
	// belowETags is what each ETag of a folder has stood for.
	belowETags map[string][]string
	log        []string
	// stepsTaken counts those that prepare a race too.
	stepsTaken int
	// racesLeft is the kinds of race that are still to be drawn, in an order that the seed alone decides.
	racesLeft []int
	// clock orders the starts and the answers of requests.
	clock atomic.Int64

	lastSize  atomic.Int64
	pendingMu sync.Mutex
	pending   []proposal
}

func newRound(t *testing.T, o *office, number int) *round {
	r := &round{office: o, t: t, number: number, crowded: number%2 == 0,
		random: rand.New(rand.NewPCG(*seed, uint64(number))), held: map[string]string{}, belowETags: map[string][]string{}}
	r.lastSize.Store(100)
	r.shuffleRaces()
	t.Cleanup(r.report)
	r.stopWatching()
	r.watch(r.furnish())
	return r
}

func (r *round) report() {
	if r.t.Failed() {
		r.t.Logf("the steps were:\n%s", strings.Join(r.log, "\n"))
		r.t.Logf("repeat them with -run 'Promises/^%d$' -seed=%d -rounds=%d -steps=%d -races=%d", r.number, *seed, r.number, *steps, *races)
	}
}

func (r *round) play() {
	r.open()
	for r.stepsTaken < *steps {
		if r.crowded && len(r.uploads) == 0 && r.random.IntN(100) < *races {
			r.stageRace()
		} else {
			r.take(fmt.Sprint("step ", r.stepsTaken+1), r.nextTurns()...)
		}
	}
	for _, u := range r.uploads {
		r.take("the end", turn{u.by, u.finish})
	}
	for _, p := range r.people {
		r.take("the end", turn{p, (*actor).readEverything})
	}
}

// turn is what one person does in a step.
type turn struct {
	by *person
	do func(*actor)
}

// nextTurns chooses one turn or, in a crowd, several to be taken at once.
func (r *round) nextTurns() (turns []turn) {
	r.uploads = slices.DeleteFunc(r.uploads, func(u *slowUpload) bool {
		if u.stepsLeft--; u.stepsLeft >= 0 {
			return false
		}
		turns = append(turns, turn{u.by, u.finish})
		return true
	})
	switch loser := r.loser(); {
	case turns == nil && loser != nil && r.random.IntN(4) > 0:
		turns = []turn{{loser, (*actor).takeBack}}
	case turns == nil && len(r.uploads) > 0 && r.random.IntN(4) > 0:
		u := pick(r.random, r.uploads...)
		r.focus = u.target
		turns = []turn{{r.someone(u.by), (*actor).disturb}}
	case turns == nil && len(r.pending) > 0 && r.random.IntN(2) == 0:
		r.focus = r.pending[0].file
		turns = []turn{{r.someone(nil), (*actor).meddle}}
	case r.crowded && r.random.IntN(2) == 0:
		for range 2 + r.random.IntN(3) {
			turns = append(turns, turn{r.someone(nil), pickAction(r.random, false)})
		}
	case turns == nil:
		turns = []turn{{r.someone(nil), pickAction(r.random, true)}}
	}
	return turns
}

// someone is most often a person who can change what is in focus, other than the one given.
func (r *round) someone(but *person) *person {
	able := slices.DeleteFunc(slices.Clone(r.people), func(p *person) bool { return p == but || !r.now.edits(p, r.focus) })
	if len(able) == 0 || r.random.IntN(5) == 0 {
		able = r.people
	}
	return pick(r.random, able...)
}

// loser is someone who had a stronger role on what is in focus before the last step, and still edits it.
func (r *round) loser() *person {
	for _, p := range r.people {
		if r.now.edits(p, r.focus) && r.now.role(p, r.focus) < r.earlier.role(p, r.focus) {
			return p
		}
	}
	return nil
}

// take runs the turns of a step at once, and then judges all that they did.
func (r *round) take(name string, turns ...turn) { r.takeBy(name, runAtOnce, turns) }

func runAtOnce(turns []func()) {
	var running sync.WaitGroup
	for _, turn := range turns {
		running.Go(turn)
	}
	running.Wait()
}

func (r *round) newActor(p *person, node *harness.Server) *actor {
	return &actor{round: r, person: p, Client: p.On(node), node: node, focus: r.focus, random: rand.New(rand.NewPCG(r.random.Uint64(), 0))}
}

// takeBy has the nodes serve the turns in rotation.
func (r *round) takeBy(name string, run func([]func()), turns []turn) {
	r.earlier = r.now
	r.stepsTaken++
	var actors []*actor
	var work []func()
	for i, turn := range turns {
		a := r.newActor(turn.by, r.nodes[(r.stepsTaken+i)%len(r.nodes)])
		a.alone = len(turns) == 1
		actors, work = append(actors, a), append(work, func() {
			a.idleSince = r.clock.Add(1)
			turn.do(a)
		})
	}
	run(work)

	if len(turns) > 1 {
		name += ", at once"
	}
	r.log = append(r.log, name)
	var requests []*request
	for _, a := range actors {
		requests = append(requests, a.sent...)
		r.focus = a.focus
	}
	if r.judge(requests, r.commits()); r.t.Failed() {
		r.t.FailNow()
	}
	for _, p := range r.people {
		if *checkETags {
			r.checkFolderETags(p)
		}
	}
	for _, a := range actors {
		if a.begun != nil {
			r.keepOpen(a.begun)
		}
	}
}

// newContent has a size that no other has, so that a size names a content.
func (r *round) newContent() string { return contentOfSize(r.lastSize.Add(1)) }

func contentOfSize(size int64) string {
	return strings.Repeat(fmt.Sprint(size, " "), int(size))[:size]
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }
