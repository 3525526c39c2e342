package txn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/operation"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/fault"
	"simpan/policy"
)

// A change to a large folder is still one transaction, so nobody sees a part of it. But it has no time limit,
// and it is listed as an operation while it runs, so that a node makes it again if it is interrupted.

// largeChanges is those of this node.
type largeChanges struct {
	running   atomic.Int32
	stopping  context.Context
	interrupt context.CancelFunc
}

func newLargeChanges() *largeChanges {
	l := &largeChanges{}
	l.stopping, l.interrupt = context.WithCancel(context.Background())
	return l
}

// Interrupt ends the changes that have no time limit, so that the node can stop.
func (r *Runner) Interrupt() { r.large.interrupt() }

// noSlot stands in the queue for the lock that a large change waits for.
const noSlot lockTaken = 1

type largeRun struct {
	operation *operation.Operation
	// undo is what to call when the run ends.
	undo                           []func()
	isResumed, hasNoLimit, hasSlot bool
}

type resumedKey struct{}

// Resuming returns a context in which Run completes an operation that this node has claimed.
func Resuming(ctx context.Context, o *operation.Operation) context.Context {
	return context.WithValue(ctx, resumedKey{}, o)
}

func largeRunIn(ctx context.Context) largeRun {
	o, isResumed := ctx.Value(resumedKey{}).(*operation.Operation)
	return largeRun{operation: o, isResumed: isResumed}
}

var errTakenOver = fault.New(fault.Unavailable,
	"this change was interrupted, and may have been made or be under way; look at the operations under way before you ask again")

// checkResumed keeps an operation from being made twice, or to another folder that has come to its path.
func (ch *Change) checkResumed() error {
	o := ch.run.operation
	if o == nil {
		return nil
	}
	switch own, err := o.IsOwn(ch.Ctx, ch.Conn); {
	case err != nil:
		return err
	case !own:
		return errTakenOver
	case len(ch.Places) > 0 && ch.Entry.FileID != o.FileID:
		return fault.New(fault.Conflict, "the folder has been moved or deleted since this change was asked for")
	}
	return nil
}

// LiftTimeLimit is for a change whose work grows with a folder.
func (ch *Change) LiftTimeLimit() {
	if r := ch.run; !r.hasNoLimit {
		r.timeLimit.Stop()
		stop := context.AfterFunc(r.large.stopping, r.abort)
		r.hasNoLimit, r.undo = true, append(r.undo, func() { stop() })
	}
}

// LargeFolder is how many files make a folder large.
func (ch *Change) LargeFolder() int { return ch.run.tuning.LargeFolder }

// BatchSize is how many files a statement is given at once. Its parameters take several times the memory of their rows.
func (ch *Change) BatchSize() int { return max(ch.LargeFolder()/5, 1) }

// InBatches has queue add the statements for a part of a list, and sends them before it takes the next.
func InBatches[T any](ch *Change, list []T, queue func([]T)) error {
	for batch := range slices.Chunk(list, ch.BatchSize()) {
		queue(batch)
		if err := ch.Send(); err != nil {
			return err
		}
	}
	return nil
}

// OperationOn describes the change, as far as its audit entry has come, for the list of operations.
func (ch *Change) OperationOn(folder *tree.Node, files int, highest policy.Level) *operation.Operation {
	o := &operation.Operation{TenantID: ch.Caller.Tenant.ID, UserID: ch.Caller.UserID, FileID: cmp.Or(ch.Entry.FileID, folder.ID),
		Action: ch.Entry.Action, Path: ch.Entry.Target, Level: max(ch.Entry.Level, folder.Level(), highest), Files: int64(files)}
	if len(ch.Places) > 0 && ch.Places[0].FirstWithRole(ch.Caller) >= 0 {
		o.Path = ch.Places[0].PathFor(ch.Caller, nil)
	}
	return o
}

// endWithNode has PostgreSQL end a long statement if its node dies, where the system lets it find out.
const endWithNode = `DO $$ BEGIN PERFORM set_config('client_connection_check_interval', '2s', true);
	EXCEPTION WHEN invalid_parameter_value THEN NULL; END $$`

// WillRewrite announces that the change is allowed, and is about to write to so many files in a folder, with labels up to highest.
func (ch *Change) WillRewrite(folder *tree.Node, files int, highest policy.Level) error {
	r := ch.run
	if ch.LiftTimeLimit(); files < ch.LargeFolder() {
		return nil
	}
	if !r.hasSlot {
		// Most connections are left to small changes.
		if r.large.running.Add(1) > max(r.reader.Pool.Stat().MaxConns()/3, 1) {
			r.large.running.Add(-1)
			return noSlot
		}
		r.hasSlot, r.undo = true, append(r.undo, func() { r.large.running.Add(-1) })
		r.leaveQueue()
	}
	if ch.Queue(endWithNode); r.operation != nil {
		return nil
	}
	o, c := ch.OperationOn(folder, files, highest), ch.Caller
	if o.Request = ch.Op.Resume; o.Request != nil {
		o.Request.Origin, o.Request.TokenID, o.Request.AppID, o.Request.Credential = c.Origin, c.TokenID, c.AppID, c.Credential
		o.Request.Credential.Stamp, o.Request.Paths, o.Request.Conditions = "", ch.Op.Paths, ch.Conditions
	}
	// On a connection of its own, so that it shows now and outlasts this transaction.
	var batch pgx.Batch
	o.QueueInsert(&batch)
	ctx, cancel := lookup.ReadContext(ch.Ctx)
	defer cancel()
	r.operation = o
	err := r.reader.Spare.SendBatch(ctx, &batch).Close()
	r.undo = append(r.undo, o.KeepAlive(r.ctx, r.reader.Spare))
	return err
}

// endLarge gives up the operation of a change that failed. If it was interrupted and can be made again, it stays, and the answer says so.
func (r *run) endLarge(err error) error {
	for _, undo := range r.undo {
		undo()
	}
	o := r.operation
	if err == nil || o == nil || errors.Is(err, errTakenOver) {
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.ctx), 5*time.Second)
	defer cancel()
	interrupted := &fault.Error{Kind: fault.Unavailable, Cause: err, RetryAfter: time.Minute,
		Message: "this change was interrupted, and the server will make it again by itself; look at the operations under way"}
	switch {
	case o.Request != nil && r.large.stopping.Err() != nil:
		_ = o.Release(ctx, r.reader.Spare) // failing that, it is taken up a little later
		return interrupted
	case r.isResumed:
		return err // nobody waits for this answer, and whoever claimed it decides
	}
	switch dropped, failure := o.Drop(ctx, r.reader.Spare); {
	case o.Request == nil:
	case failure != nil:
		return interrupted
	case !dropped:
		return errTakenOver
	}
	return err
}

// busy is the answer to a change that did not get its turn. It names an operation on a folder that the caller's paths lead through.
func (r *run) busy(ch *Change) error {
	if r.awaited == noSlot {
		return busy("the server is busy with other large folders")
	}
	ctx, cancel := context.WithTimeout(r.ctx, time.Second)
	defer cancel()
	underWay, _ := operation.List(ctx, r.reader.Spare, ch.Caller.Tenant.ID) // failing that, the answer says less
	for _, o := range underWay {
		if ch.Caller.Cleared(o.Level) && slices.ContainsFunc(ch.Places, func(p *tree.Place) bool { return showsOnTheWay(ch.Caller, p, o.FileID) }) {
			return busy(fmt.Sprintf("this folder is busy: %s of %d files has been under way here since %s", o.Action, o.Files, o.StartedAt.UTC().Format("15:04:05 MST")))
		}
	}
	return busy("this folder is busy with another change, such as a move or a new label")
}

// showsOnTheWay reports whether a folder leads to a place, and is not above what the caller reaches.
func showsOnTheWay(c *caller.Caller, p *tree.Place, folder uuid.UUID) bool {
	first := p.FirstWithRole(c)
	return first >= 0 && slices.Contains(p.IDs()[first:], folder)
}
