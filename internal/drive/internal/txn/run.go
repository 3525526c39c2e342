// Package txn runs a change to the drive: it locks and resolves the paths, and commits what an [Op] wrote
// together with the quota, the journal and the audit entry. It knows no operation.
//
// A change holds the locks of package pathlock on all that it alters, so what it has read there stays true until it commits.
// Whatever must follow a tree's order of commits belongs in the last round trip, where the tree's writers take turns.
package txn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/operation"
	"simpan/internal/drive/internal/pathlock"
	"simpan/internal/drive/internal/rules"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
)

// Op describes one request's change.
type Op struct {
	// Action is empty for a further step of a change that has had its audit entry.
	Action audit.Action
	// Paths is the subject of the change, and then its destination if it has one.
	Paths []paths.Path
	// Intent is what the change does to its subject.
	Intent     pathlock.Intent
	Conditions rules.Conditions
	Detail     tree.Detail
	// Expected is the places of the paths, if the caller has resolved them a moment ago.
	Expected []*tree.Place
	// InSnapshot is for a change that alters no file. It sees one moment, and takes no lock.
	InSnapshot bool
	// Began is when the request did, if that was a while ago.
	Began time.Time
	// Resume is how to ask for the change again, should it be large and be interrupted.
	Resume *operation.Request
	// Prepare queues reads that go out with the look-ups.
	Prepare func(*Change)
	// Apply makes the change. It may be called again, in a new transaction.
	Apply func(*Change) error
}

// Runner applies ops. It is safe for concurrent use.
type Runner struct {
	reader *lookup.Reader
	tuning Tuning
	queue  waitQueue
	large  *largeChanges
}

// Tuning is the sizes that tests make small.
type Tuning struct {
	// LargeFolder is how many files make a change an operation, and a step of a purge.
	LargeFolder int
	// LargestRollback is how many changes and files the rollbacks of a node read at once.
	LargestRollback int
	// LongestWait is how long a change waits for its turn. Desktop clients give up after a minute or less.
	LongestWait time.Duration
}

// NewRunner returns a runner on the reader's database. What is zero in tuning gets its default.
func NewRunner(r *lookup.Reader, tuning Tuning) *Runner {
	tuning = Tuning{LargeFolder: cmp.Or(tuning.LargeFolder, 10_000), LongestWait: cmp.Or(tuning.LongestWait, 18*time.Second)}
	return &Runner{reader: r, tuning: tuning, large: newLargeChanges()}
}

var (
	errStaleCaller = errors.New("the caller's facts are of an earlier epoch")
	errOtherLocks  = errors.New("the change needs other locks than it began with")
)

// run is what the attempts at one op have in common.
type run struct {
	*Runner
	waiter
	ctx context.Context
	// timeLimit ends ctx if the database stalls, and abort ends it at once.
	timeLimit *time.Timer
	abort     context.CancelFunc
	// locks is what the next attempt starts with. While isGuess, no look-up has confirmed them.
	locks   *pathlock.Set
	isGuess bool
	// Facts that were read since the last wait are fresh enough.
	factsAreFresh bool
	largeRun
}

// Run applies an op in one transaction with its audit entry, or records its refusal.
func (r *Runner) Run(ctx context.Context, c *caller.Caller, op *Op) error {
	// The change runs to its end even if the client has gone.
	detached, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()
	run := &run{Runner: r, ctx: detached, abort: abort, timeLimit: time.AfterFunc(db.Timeout, abort),
		waiter: waiter{queue: &r.queue, deadline: time.Now().Add(r.tuning.LongestWait)}, largeRun: largeRunIn(ctx)}
	defer run.timeLimit.Stop()
	run.guessLocks(c, op)
	ch, err := run.retry(c, op)
	run.leaveQueue()
	if err = run.endLarge(err); err == nil || op.Action == "" || fault.Is(err, fault.Unauthenticated) {
		return err // a credential's refusal was recorded when it was found out
	}
	if run.isResumed {
		return err // whoever claimed it records that it was given up
	}
	// A refusal has touched nothing. Its destination is kept, so that a later raise there withholds the name.
	if ch.Entry.Touched = nil; len(ch.Places) > 1 {
		if id := lookup.EntryAbout(c, op.Action, ch.Places[1]).FileID; id != uuid.Nil {
			ch.Touch(id)
		}
	}
	return r.reader.Recorder.Refused(ctx, ch.Entry, err)
}

func (r *run) guessLocks(c *caller.Caller, op *Op) {
	switch r.locks, r.isGuess = pathlock.NewSet(c.Tenant.ID), true; {
	case op.InSnapshot:
	case op.Expected != nil:
		r.locks.Add(op.Intent, op.Expected...)
	default:
		r.locks.Guess(c, op.Intent, op.Paths...)
	}
}

const maxAttempts = 8

// retry makes attempts until one has the right locks and current facts. It returns the last, whatever the error.
func (r *run) retry(c *caller.Caller, op *Op) (ch *Change, err error) {
	for failures := 0; failures < maxAttempts; {
		ch = r.newChange(c, op)
		err = r.attempt(ch)
		switch taken, isTaken := errors.AsType[lockTaken](err); {
		case isTaken || db.LockTimedOut(err):
			if r.factsAreFresh = false; !r.wait(r.ctx, taken) {
				return ch, r.busy(ch)
			}
		case errors.Is(err, errStaleCaller):
			if err := c.Refresh(r.ctx); err != nil {
				return ch, err
			}
			r.factsAreFresh = true
		// A copy locks nothing that it reads, so a purge can take away a blob that it has just found.
		case errors.Is(err, errOtherLocks), db.RolledBack(err), db.Violates(err, "file_versions_blob_id_fkey"):
			failures, r.deadline = failures+1, r.deadline.Add(time.Since(ch.began)) // that was work, and no wait
		default:
			return ch, err
		}
	}
	return ch, fault.Outage("this folder", fmt.Errorf("it kept changing under the request: %w", err))
}

func (r *run) newChange(c *caller.Caller, op *Op) *Change {
	ch := &Change{Request: rules.Request{Limits: r.reader.Limits, Caller: c, Conditions: op.Conditions}, Op: op, Entry: audit.By(c, op.Action, ""), run: r}
	if len(op.Paths) > 0 {
		ch.Entry = lookup.UnresolvedEntry(c, op.Action, op.Paths[0])
	}
	return ch
}

// attempt is one transaction: lock and resolve the paths, apply, commit.
func (r *run) attempt(ch *Change) error {
	conn, err := r.acquire(r.ctx, r.reader.Pool)
	if err != nil {
		return err
	}
	ch.Tx = begin(r.ctx, conn, ch.Op.InSnapshot)
	defer ch.end()
	if err := ch.lockPaths(); err != nil {
		return err
	}
	if err := ch.checkResumed(); err != nil {
		return err
	}
	if err := ch.Op.Apply(ch); err != nil {
		return err
	}
	if err := ch.Record(); err != nil {
		return err
	}
	return ch.commit()
}
