package drive

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive/internal/operation"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/retention"
	"simpan/internal/drive/rollback"
	"simpan/internal/drive/sharing"
	"simpan/internal/fault"
	"simpan/policy"
)

// Operation is a change to a large folder that is under way.
type Operation struct {
	ID          uuid.UUID    `json:"id"`
	Action      audit.Action `json:"action" doc:"As in the audit log, such as FILE_COPY or FILE_PURGE"`
	UserID      uuid.UUID    `json:"user_id,omitzero" required:"false" doc:"Who asked for it; absent if the server did"`
	FileID      uuid.UUID    `json:"file_id,omitzero" required:"false"`
	Path        string       `json:"path,omitempty" doc:"Absent, like file_id, if the caller may not know the folder"`
	Files       int64        `json:"files"`
	FilesDone   int64        `json:"files_done" doc:"Counts up for a purge. Any other change takes effect all at once, at its end."`
	StartedAt   time.Time    `json:"started_at"`
	Interrupted bool         `json:"interrupted" doc:"No node works on it at the moment; one will take it up"`
}

// OperationIsInterrupted is the condition on a row of operations for Interrupted.
const OperationIsInterrupted = operation.IsAbandoned

// Operations lists what is under way, oldest first: the caller's own, and those on folders that they see all of.
// Whoever may read the audit log of the whole tenant is shown all.
func (d *Drive) Operations(ctx context.Context, c *caller.Caller) ([]Operation, error) {
	all, err := operation.List(ctx, d.reader.Pool, c.Tenant.ID)
	all = slices.DeleteFunc(all, func(o *operation.Operation) bool { return o.Abandoned && !canResume(o) })
	if err != nil || len(all) == 0 {
		return []Operation{}, err
	}
	ids := make([]uuid.UUID, len(all))
	for i, o := range all {
		ids[i] = o.FileID
	}
	files, err := d.reader.Files(ctx, c, ids)
	seen := map[uuid.UUID]string{}
	for _, f := range files {
		seen[f.ID] = f.Path
	}
	shown := []Operation{}
	for _, o := range all {
		item := Operation{ID: o.ID, Action: o.Action, UserID: o.UserID, Files: o.Files, FilesDone: o.FilesDone, StartedAt: o.StartedAt, Interrupted: o.Abandoned}
		path, sees := seen[o.FileID]
		switch isOwnOrAudited := o.UserID == c.UserID || c.Permissions[policy.AuditRead] == policy.TenantScope; {
		case sees && (isOwnOrAudited || c.Cleared(o.Level)):
			item.FileID, item.Path = o.FileID, path
		case !isOwnOrAudited:
			continue
		case c.Cleared(o.Level):
			item.FileID, item.Path = o.FileID, o.Path
		}
		shown = append(shown, item)
	}
	return shown, err
}

// Interrupt ends this node's changes to large folders, so that it can stop. ResumeOperations takes them up.
func (d *Drive) Interrupt() { d.writer.Interrupt() }

// mostAttempts ends a change that brings its node down each time. A purge has been answered, and so is never given up.
const mostAttempts = 10

// busyPause is for a rollback that finds no room. It is refused at once, whereas a lock is waited for.
const busyPause = 2 * time.Second

func canResume(o *operation.Operation) bool {
	return o.Action == retention.ActionPurge || o.Request != nil && o.Attempt <= mostAttempts
}

// ResumeOperations completes the operations that no node works on.
func (d *Drive) ResumeOperations(ctx context.Context) error {
	for ctx.Err() == nil {
		o, err := operation.Claim(ctx, d.reader.Pool)
		if err != nil || o == nil {
			return err
		}
		if err := d.resume(ctx, o); err != nil {
			return fmt.Errorf("%s of folder %s: %w", o.Action, o.FileID, err)
		}
	}
	return nil
}

func (d *Drive) resume(ctx context.Context, o *operation.Operation) error {
	if o.Action == retention.ActionPurge {
		tenant, err := d.reader.Tenants.Load(ctx, d.reader.Pool, o.TenantID)
		if err != nil {
			return err
		}
		return d.Retention.ContinuePurge(ctx, d.reader.SystemCaller(tenant), o)
	}
	if !canResume(o) {
		return d.giveUp(ctx, o, fault.New(fault.Unavailable, "it has to be asked for again"))
	}
	defer o.KeepAlive(ctx, d.reader.Spare)()
	for ctx.Err() == nil {
		r := o.Request
		c, err := d.people.Returning(ctx, o.TenantID, o.UserID, r.TokenID, r.AppID, r.Credential)
		if err == nil {
			c.Origin = r.Origin
			err = d.askAgain(txn.Resuming(ctx, o), c, o)
		}
		switch {
		case errors.Is(err, txn.ErrBusy):
			select {
			case <-ctx.Done():
			case <-time.After(busyPause):
			}
		case err == nil || fault.IsOutage(err):
			return err
		default:
			return d.giveUp(ctx, o, err)
		}
	}
	return nil
}

// giveUp ends an interrupted change with a record, since its user may be waiting for it.
func (d *Drive) giveUp(ctx context.Context, o *operation.Operation, why error) error {
	entry := audit.Entry{TenantID: o.TenantID, UserID: o.UserID, FileID: o.FileID, Action: o.Action, Outcome: audit.Failed, Target: o.Path, Level: o.Level,
		Details: audit.Details{Note: "interrupted, and given up", Reason: fault.Of(why).Message}}
	return errors.Join(why, db.InTx(ctx, d.reader.Spare, func(ctx context.Context, tx pgx.Tx) error {
		if dropped, err := o.Drop(ctx, tx); !dropped {
			return err
		}
		return audit.Write(ctx, tx, entry)
	}))
}

func (d *Drive) askAgain(ctx context.Context, c *caller.Caller, o *operation.Operation) (err error) {
	r := o.Request
	transfer := TransferOptions{Overwrite: r.Overwrite, Modified: r.Time, Conditions: r.Conditions}
	switch o.Action {
	case actionCopy:
		_, err = d.Copy(ctx, c, r.Paths[0], r.Paths[1], transfer)
	case actionMove, actionRestore:
		_, err = d.Move(ctx, c, r.Paths[0], r.Paths[1], transfer)
	case actionClassify:
		_, err = d.Classify(ctx, c, o.FileID, Classification{r.Label, r.Reason, r.Time})
	case rollback.ActionRollBack:
		_, err = d.Rollback.Run(ctx, c, r.Paths[0], rollback.Options{To: r.Time, UserID: r.UserID})
	case sharing.ActionHandOver:
		err = d.Sharing.HandOver(ctx, c, o.FileID, r.UserID, r.WipeDevices)
	case sharing.ActionUpdateSpace:
		var e sharing.SpaceEdit
		if err = json.Unmarshal(r.SpaceEdit, &e); err == nil {
			_, err = d.Sharing.EditSpace(ctx, c, o.FileID, e)
		}
	default:
		err = errors.New("this version of Simpan cannot take it up")
	}
	return err
}
