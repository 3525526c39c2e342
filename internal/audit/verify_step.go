package audit

import (
	"context"
	"errors"

	"simpan/internal/audit/proof"
	"simpan/internal/tenancy"
)

// step checks whole seals from the state's position on, until they make limit entries, the log ends or there is a problem.
func (l *Log) step(ctx context.Context, tenant *tenancy.Tenant, state verifyState, limit int64) (progress VerifyProgress, err error) {
	if err := l.verifying.Acquire(ctx, 1); err != nil {
		return progress, err
	}
	defer l.verifying.Release(1)
	kept := append(l.seen.of(tenant.ID).checkpoints(), state.Kept...)
	head, err := l.head(ctx, tenant.ID)
	if err != nil {
		return progress, err
	}
	checker := proof.NewChecker(tenant.ID, l.PublicKey(), true, kept...)
	checker.Resume(state.Position)
	w := walk{log: l, tenant: tenant, head: head, entries: ofTenant(tenant.ID)}
	if at := &state.At; at.Number > 0 {
		if err := l.checkPassed(ctx, checker, at, &head, kept); err != nil {
			return progress, err
		}
		w.last, w.entries = at, w.entries.and("id > ?", at.LastID)
	}
	if head.Number == 0 || head.SignedBy(l.PublicKey()) { // a false seal cannot say where the sealed log ends
		w.entries = w.entries.and("id <= ?", head.LastID)
	}
	visit := checking{checker: checker, pauseAt: checker.Matched() + limit}
	if err = w.run(ctx, &visit); err == nil {
		err = l.checkUnsealed(ctx, checker, &head)
	}
	switch {
	case errors.Is(err, errPaused):
		state.Position = visit.paused
		progress.NextCursor, err = state.cursor(tenant)
	case err == nil || errors.Is(err, errFound):
		result := checker.Result()
		if err = l.conclude(ctx, &result, state, &head); err == nil {
			progress.Result = &result
		}
	}
	progress.Checked = checker.Matched()
	progress.Total = max(head.Entries-state.SoFar.Skipped, progress.Checked)
	return progress, err
}

// checkPassed compares the log's seals with the checkpoints that a walk from at will not come to.
func (l *Log) checkPassed(ctx context.Context, checker *proof.Checker, at, head *proof.Checkpoint, kept []proof.Checkpoint) error {
	for _, c := range append([]proof.Checkpoint{*at}, kept...) {
		if c.Number > at.Number {
			continue
		}
		seals, err := l.seals(ctx, c.TenantID, `AND number = $2`, c.Number)
		if err != nil {
			return err
		}
		var stored *proof.Checkpoint
		if len(seals) > 0 {
			stored = &seals[0].Checkpoint
		}
		checker.Passed(&c, stored, head)
	}
	return nil
}

func (l *Log) checkUnsealed(ctx context.Context, checker *proof.Checker, head *proof.Checkpoint) error {
	var (
		count   int64
		foreign *int64
	)
	err := l.pool.QueryRow(ctx, `
		SELECT count(*), min(id) FILTER (WHERE id > `+lastIssuedID+`) FROM audit_logs WHERE tenant_id = $1 AND id > $2`,
		head.TenantID, head.LastID).Scan(&count, &foreign)
	if checker.Unsealed(count); foreign != nil {
		checker.Foreign(*foreign)
	}
	return err
}

var (
	errFound  = errors.New("the first problem has been found")
	errPaused = errors.New("the step has checked its share")
)

// checking stops a walk at the first problem, or between two seals once enough entries have matched.
type checking struct {
	checker *proof.Checker
	pauseAt int64
	paused  proof.Position
}

func (c *checking) Seal(s *proof.Seal) error {
	if c.checker.Matched() >= c.pauseAt {
		var proven bool
		if c.paused, proven = c.checker.Pause(); proven {
			return errPaused
		}
	}
	if c.checker.Seal(s); c.checker.Done() {
		return errFound
	}
	return nil
}

func (c *checking) Entry(e *proof.Entry) error {
	if c.checker.Entry(e); c.checker.Done() {
		return errFound
	}
	return nil
}
