// Package rollback puts a folder back as it was at a time. It loads the journal, plans steps in memory,
// puts each to package rules, and writes those that stand. Its types keep their prefix, since the API names its schemas by them.
package rollback

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/operation"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/policy"
)

// ActionRollBack is what a rollback records in the audit log.
const ActionRollBack audit.Action = "FOLDER_ROLLBACK"

// Options says how far a rollback goes.
type Options struct {
	To time.Time
	// UserID, if set, undoes only that user's changes.
	UserID uuid.UUID
	DryRun bool
}

// Action is what a rollback does to one file or folder.
type Action string

// The actions of a rollback.
const (
	RollbackRestore Action = "restore" // bring back what was deleted
	RollbackMove    Action = "move"    // give it its earlier folder and name
	RollbackRevert  Action = "revert"  // add its earlier content as a version
	RollbackRetime  Action = "retime"  // give it its earlier modification time
	RollbackRemove  Action = "remove"  // put in the trash what was not there
)

// RollbackItem is one step of a rollback. A file can have two: one for its place and one for its content.
type RollbackItem struct {
	Action   Action    `json:"action" enum:"restore,move,revert,retime,remove"`
	FileID   uuid.UUID `json:"file_id"`
	IsFolder bool      `json:"is_folder" doc:"A folder's step takes along what is in it"`
	Path     string    `json:"path" doc:"Where it is after the rollback; for what is in the trash then, where it was deleted from"`
	From     string    `json:"from,omitempty" doc:"For a move, where it was before the rollback"`
	Version  int32     `json:"version_number,omitempty" doc:"For a revert, the version whose content comes back"`
	Reason   string    `json:"reason,omitempty" doc:"Why the step was skipped"`
}

// RollbackCounts is how many steps of each kind a rollback has.
type RollbackCounts struct {
	Restored int `json:"restored"`
	Moved    int `json:"moved"`
	Reverted int `json:"reverted"`
	Retimed  int `json:"retimed"`
	Removed  int `json:"removed"`
	Skipped  int `json:"skipped"`
}

// RollbackReport says what a rollback did, or would do. It leaves out what the caller cannot see.
type RollbackReport struct {
	Path    string         `json:"path"`
	To      time.Time      `json:"to"`
	DryRun  bool           `json:"dry_run"`
	UndoTo  *time.Time     `json:"undo_to,omitempty" doc:"A rollback to this time undoes this one"`
	Counts  RollbackCounts `json:"counts"`
	Changes []RollbackItem `json:"changes"`
	Skipped []RollbackItem `json:"skipped"`
}

// Run puts what is in a folder back as it was at a time, in one transaction. It only adds versions,
// moves, and uses the trash, and each step needs the rights that it would need on its own.
func (svc *Service) Run(ctx context.Context, c *caller.Caller, path paths.Path, o Options) (report RollbackReport, err error) {
	op := &txn.Op{Action: ActionRollBack, Paths: []paths.Path{path}, InSnapshot: o.DryRun, Resume: &operation.Request{Time: o.To, UserID: o.UserID}}
	memory := &allowance{svc: svc}
	defer memory.release()
	op.Apply = func(ch *txn.Change) (err error) {
		memory.release() // that of an earlier attempt
		report, err = rollBack(ch, ch.Places[0], o, memory)
		return err
	}
	err = svc.writer.Run(ctx, c, op)
	return report, err
}

func allowRollback(p *tree.Place, c *caller.Caller) error {
	if err := p.CheckChangeable(); err != nil {
		return err
	}
	if err := p.Allow(c, policy.Write); err != nil {
		return err
	}
	if !p.Last().IsFolder || p.InPrivateFolder() {
		return fault.InField("path", "give a folder; a single file is put back by restoring one of its versions")
	}
	return nil
}

// planner is a rollback being planned. The plan is made in memory, so a dry run makes the very same one.
type planner struct {
	*txn.Change
	Options
	memory *allowance
	root   *item
	// trees is those whose journals are read.
	trees []uuid.UUID
	// rootPath and sharedNames spell paths as the caller reaches them.
	rootPath    string
	sharedNames map[uuid.UUID]string
	items       map[uuid.UUID]*item
	// ordered is the items in an order that does not vary between runs.
	ordered []*item
}

func rollBack(ch *txn.Change, root *tree.Place, o Options, memory *allowance) (RollbackReport, error) {
	if err := allowRollback(root, ch.Caller); err != nil {
		return RollbackReport{}, err
	}
	r := &planner{Change: ch, Options: o, memory: memory, items: map[uuid.UUID]*item{}}
	if err := r.checkOptions(); err != nil {
		return RollbackReport{}, err
	}
	ch.LiftTimeLimit()
	if err := r.load(root); err != nil {
		return RollbackReport{}, err
	}
	if err := r.RequireLocks(r.placesInScope()); err != nil {
		return RollbackReport{}, err
	}
	if err := r.plan(); err != nil {
		return RollbackReport{}, err
	}
	growth, err := r.usageChanges()
	if err != nil {
		return RollbackReport{}, err
	}
	report := r.report()
	if o.DryRun {
		if !ch.Entry.Details.SuperAdmin {
			ch.LeaveUnrecorded()
		}
		ch.Entry.Details.Note = "dry run"
		return report, nil
	}
	report.UndoTo = new(ch.Now.Add(-time.Microsecond).UTC())
	if err := r.write(growth); err != nil {
		return RollbackReport{}, err
	}
	n := report.Counts
	ch.Entry.Details.SubjectID = o.UserID
	ch.Entry.Details.Note = fmt.Sprintf("back to %s: %d restored, %d moved, %d reverted, %d retimed, %d removed, %d skipped",
		o.To.UTC().Format(time.RFC3339Nano), n.Restored, n.Moved, n.Reverted, n.Retimed, n.Removed, n.Skipped)
	return report, nil
}

func (r *planner) checkOptions() error {
	var pruned time.Time
	var userExists bool
	if err := r.Scan(r.Queue(`SELECT `+journal.PrunedBefore+`, EXISTS (SELECT FROM users WHERE tenant_id = $1 AND id = $2)`,
		r.Caller.Tenant.ID, r.UserID), &pruned, &userExists); err != nil {
		return err
	}
	switch earliest := journal.Start(r.Caller, r.Now, pruned); {
	case r.To.After(r.Now):
		return fault.InField("to", "this is in the future; the server's time is %s", r.Now.UTC().Format(time.RFC3339))
	case r.To.Before(earliest):
		return fault.InField("to", "the journal of changes reaches back only to %s (changes.days)", earliest.UTC().Format(time.RFC3339))
	case r.UserID != uuid.Nil && !userExists:
		return fault.InField("user_id", "there is no such user")
	}
	return nil
}
