package governance

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/identity"
	"simpan/internal/identity/access"
	"simpan/internal/notify"
	"simpan/policy"
)

// maxNotified keeps one request from mailing a whole organisation. Every reviewer still finds it in their list.
const maxNotified = 20

// callReviewers tells the requester's supervisor that a request waits or, if they cannot decide it, others who can.
func (s *Service) callReviewers(ctx context.Context, tx pgx.Tx, r *record) error {
	reviewers, err := s.supervisor(ctx, tx, r)
	if err == nil && len(reviewers) == 0 {
		reviewers, err = s.nearestReviewers(ctx, tx, r)
	}
	if err != nil || len(reviewers) == 0 {
		return err
	}
	notices := make([]notify.Notice, len(reviewers))
	for i, id := range reviewers {
		notices[i] = notify.Notice{TenantID: r.tenantID, UserID: id, Kind: notify.RequestWaiting, ActorID: r.Requester,
			FileID: r.fileID, RequestID: r.id, Level: r.Level(), Name: r.fileName, Detail: r.title}
	}
	if _, err := tx.Exec(ctx, `UPDATE governance_requests SET notified = $2 WHERE id = $1`, r.id, reviewers); err != nil {
		return err
	}
	return notify.Send(ctx, tx, notices...)
}

func (s *Service) supervisor(ctx context.Context, tx pgx.Tx, r *record) ([]uuid.UUID, error) {
	var id uuid.UUID
	if err := tx.QueryRow(ctx, `SELECT supervisor_id FROM users WHERE id = $1`, r.Requester).Scan(&id); err != nil || id == uuid.Nil {
		return nil, err
	}
	facts, err := access.FactsOf(ctx, tx, r.tenantID, id)
	if err != nil {
		return nil, err
	}
	return s.eligible(ctx, tx, r, []access.Facts{facts})
}

// nearestReviewers prefers the requester's own unit, then those above it from the nearest up.
func (s *Service) nearestReviewers(ctx context.Context, tx pgx.Tx, r *record) ([]uuid.UUID, error) {
	holders, err := identity.Holders(ctx, tx, r.tenantID, r.Needs())
	if err != nil {
		return nil, err
	}
	distance := func(f access.Facts) int {
		const elsewhere = 1 << 30
		if f.InUnits(r.RequesterUnit) {
			return len(f.Units)
		}
		return elsewhere
	}
	return s.eligible(ctx, tx, r, slices.SortedFunc(maps.Values(holders), func(a, b access.Facts) int {
		return cmp.Or(cmp.Compare(distance(a), distance(b)), cmp.Compare(a.Email, b.Email))
	}))
}

func (s *Service) eligible(ctx context.Context, tx pgx.Tx, r *record, candidates []access.Facts) (ids []uuid.UUID, err error) {
	for _, f := range candidates {
		if len(ids) == maxNotified || !f.MayReview(r.Case, policy.NoRole, policy.Standing{Service: f.Service}).OK() {
			continue
		}
		standing, err := s.standing(ctx, tx, r.Requester, f.UserID)
		if err != nil {
			return nil, err
		}
		if f.MayReview(r.Case, policy.NoRole, standing).OK() {
			ids = append(ids, f.UserID)
		}
	}
	return ids, nil
}
