package audit

import (
	"context"
	"errors"
	"fmt"

	"simpan/internal/audit/proof"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/tenancy"
)

// stepEntries is about a second's work.
const stepEntries = 100_000

// VerifyRequest begins a verification, or with a cursor takes its next step.
type VerifyRequest struct {
	From        *proof.Checkpoint  `json:"from,omitempty" doc:"Check only what follows this checkpoint, and that the log still has its seal"`
	Checkpoints []proof.Checkpoint `json:"checkpoints,omitempty" maxItems:"100" doc:"Others that the log must still contain"`
	Cursor      string             `json:"cursor,omitempty" doc:"next_cursor of the step before, in place of from and checkpoints"`
	Limit       int64              `json:"limit,omitempty" minimum:"1" maximum:"100000" doc:"The step ends with the seal that reaches this many entries; 100,000 by default"`
}

// VerifyProgress is what a step has come to: a cursor, or else the result.
type VerifyProgress struct {
	Checked    int64               `json:"checked" doc:"Entries that have matched, in this step and those before"`
	Total      int64               `json:"total" doc:"Sealed entries to check in all, which grows with the log"`
	NextCursor string              `json:"next_cursor" doc:"Good for a day, on any node; empty after the last step"`
	Result     *proof.Verification `json:"result,omitempty" doc:"Of all steps; only after the last"`
}

// VerifyAll takes one step after another, and returns the result. It does so even if the last step then failed to record it.
func VerifyAll(r VerifyRequest, step func(VerifyRequest) (VerifyProgress, error)) (proof.Verification, error) {
	for {
		progress, err := step(r)
		if progress.Result != nil {
			return *progress.Result, err
		}
		if err != nil {
			return proof.Verification{}, err
		}
		if progress.NextCursor == "" {
			return proof.Verification{}, errors.New("the verification gave neither a result nor a next step")
		}
		r = VerifyRequest{Cursor: progress.NextCursor, Limit: r.Limit}
	}
}

// Verify checks the caller's tenant's whole log against its seals, and against any checkpoints kept from earlier.
func (l *Log) Verify(ctx context.Context, c *caller.Caller, kept ...proof.Checkpoint) (proof.Verification, error) {
	return VerifyAll(VerifyRequest{Checkpoints: kept}, func(r VerifyRequest) (VerifyProgress, error) { return l.VerifyStep(ctx, c, r) })
}

// VerifyStep checks the next part of the caller's tenant's log. The last step records the verification.
func (l *Log) VerifyStep(ctx context.Context, c *caller.Caller, r VerifyRequest) (VerifyProgress, error) {
	if err := l.admit(ctx, c, LogVerify, c.MayReadWholeAudit()); err != nil {
		return VerifyProgress{}, err
	}
	if r.Cursor == "" {
		l.catchUp(ctx)
	}
	return l.stepAs(ctx, c.Tenant, By(c, LogVerify, logTarget), r)
}

// VerifyTenantStep is VerifyStep for the operator, who holds the master key. It seals nothing.
func (l *Log) VerifyTenantStep(ctx context.Context, tenant *tenancy.Tenant, r VerifyRequest) (VerifyProgress, error) {
	record := Entry{TenantID: tenant.ID, Action: LogVerify, Outcome: Success, Target: logTarget, Details: Details{Note: "from the command line"}}
	return l.stepAs(ctx, tenant, record, r)
}

// stepAs returns what it found even if it then fails to record that.
func (l *Log) stepAs(ctx context.Context, tenant *tenancy.Tenant, record Entry, r VerifyRequest) (progress VerifyProgress, err error) {
	var state verifyState
	if r.Cursor != "" {
		if state, err = r.resume(tenant); err != nil {
			return progress, err // a cursor's fault says nothing about the log, and is not recorded
		}
	} else if state, err = l.begin(ctx, tenant, r); err != nil {
		return progress, l.recorder.Refused(ctx, record, err)
	}
	limit := r.Limit
	if limit <= 0 || limit > stepEntries {
		limit = stepEntries
	}
	if progress, err = l.step(ctx, tenant, state, limit); err != nil || progress.Result == nil {
		return progress, l.recorder.Refused(ctx, record, err)
	}
	result := progress.Result
	if record.Details.Reason = result.Message; !result.OK {
		record.Outcome = Failed
	}
	if stored := result.Stored; stored != nil && len(stored.Losses) > 0 {
		record.Details.Loss = &stored.Losses[len(stored.Losses)-1]
	}
	if result.AfterID > 0 {
		record.Details.Range = fmt.Sprintf("after entry %d", result.AfterID)
	}
	return progress, l.recorder.Now(ctx, record)
}

func (l *Log) begin(ctx context.Context, tenant *tenancy.Tenant, r VerifyRequest) (state verifyState, err error) {
	state = verifyState{Kept: r.Checkpoints}
	for _, c := range r.Checkpoints {
		if err := c.Vouches(tenant.ID, l.PublicKey()); err != nil {
			return state, fault.InField("checkpoint", "%v", err)
		}
	}
	if r.From != nil {
		if err := r.From.Vouches(tenant.ID, l.PublicKey()); err != nil {
			return state, fault.InField("from", "%v", err)
		}
		state.Position = proof.After(*r.From)
	}
	if l.stored != nil {
		state.Stored, err = l.compareTenant(ctx, tenant.ID)
	}
	return state, err
}

// conclude adds to the last step's result what the stored checkpoints and the recorded losses say.
func (l *Log) conclude(ctx context.Context, result *proof.Verification, state verifyState, head *proof.Checkpoint) error {
	if !result.OK {
		losses, err := l.losses(ctx, head.TenantID)
		if err != nil {
			return err
		}
		given := state.Kept
		if state.SoFar.AfterID > 0 && state.SoFar.Seals == 0 { // the step began at a checkpoint, not at a cursor
			given = append(given, state.At)
		}
		result.Explain(given, losses)
	}
	if state.Stored != nil {
		result.Add(*state.Stored, head)
	}
	return nil
}
