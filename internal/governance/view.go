package governance

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/upkeep/points"
	"simpan/policy"
)

// view turns records into what one caller may see of them.
type view struct {
	*Service
	c *caller.Caller
	// standings is the caller's, by requester.
	standings map[uuid.UUID]policy.Standing
	// holders is who has each permission. It is nil in a view that counts no reviewers.
	holders map[policy.Permission]map[uuid.UUID]access.Facts
}

func (s *Service) viewFor(c *caller.Caller) *view {
	return &view{Service: s, c: c, standings: map[uuid.UUID]policy.Standing{}, holders: map[policy.Permission]map[uuid.UUID]access.Facts{}}
}

// show answers a change with the request that it made or ended.
func (s *Service) show(ctx context.Context, c *caller.Caller, r *record) (GovernanceRequest, error) {
	seen, err := s.viewFor(c).present(ctx, []*record{r})
	if err != nil {
		return GovernanceRequest{}, err
	}
	if len(seen) == 0 {
		return GovernanceRequest{}, fault.NoSuch(what)
	}
	return seen[0], nil
}

// present leaves out the requests that the caller may not know of.
func (v *view) present(ctx context.Context, records []*record) ([]GovernanceRequest, error) {
	files, err := v.reachable(ctx, records)
	if err != nil {
		return nil, err
	}
	var seen []GovernanceRequest
	for _, r := range records {
		file := files[r.fileID]
		role, _ := policy.ParseRole(file.Role) // no role on a file that is out of reach
		if !v.c.SeesCase(r.Case, role) {
			continue
		}
		shown := v.describe(r)
		shown.Path, shown.CanCancel = file.Path, r.status == Pending && v.c.MayCancel(r.Case, role).OK()
		if shown.CanReview, err = v.canReview(ctx, r, role); err != nil {
			return nil, err
		}
		shown.Related = r.related || r.status == Pending && v.standings[r.Requester].Related
		if err := v.countReviewers(ctx, r, &shown); err != nil {
			return nil, err
		}
		seen = append(seen, shown)
	}
	if err := v.nameHomes(ctx, seen); err != nil {
		return nil, err
	}
	if err := v.addBackups(ctx, seen); err != nil {
		return nil, err
	}
	return seen, v.addHistories(ctx, seen)
}

func (v *view) addBackups(ctx context.Context, requests []GovernanceRequest) error {
	var disposals []uuid.UUID
	for _, r := range requests {
		if r.Type == policy.Disposal && r.Status == Approved {
			disposals = append(disposals, r.ID)
		}
	}
	if disposals == nil {
		return nil
	}
	found, err := points.OfDisposals(ctx, v.pool, disposals)
	for i := range requests {
		requests[i].Backups = found[requests[i].ID]
	}
	return err
}

// reachable finds the files that the caller can open. Only of those is a path shown, since it names folders.
func (v *view) reachable(ctx context.Context, records []*record) (map[uuid.UUID]drive.File, error) {
	ids := make([]uuid.UUID, len(records))
	for i, r := range records {
		ids[i] = r.fileID
	}
	files, err := v.drive.Files(ctx, v.c, ids)
	byID := make(map[uuid.UUID]drive.File, len(files))
	for _, f := range files {
		byID[f.ID] = f
	}
	return byID, err
}

func (v *view) describe(r *record) GovernanceRequest {
	labels := v.c.Tenant.Labels
	shown := GovernanceRequest{
		ID: r.id, Type: r.Type, Status: r.status, Title: r.title, Description: r.description,
		TargetFileID: r.fileID, FileName: r.fileName, IsFolder: r.isFolder, VersionNumber: r.version, SizeBytes: r.size,
		FromClassification: labels.Name(r.from), LiftsHold: r.LiftsHold, Needs: r.Needs(),
		RequesterID: r.Requester, ReviewNote: r.note, CreatedAt: r.created.UTC(), ExpiresAt: r.expires.UTC(),
		Recursive: r.recursive, Undo: r.undo, Files: r.files, FilesLeft: r.filesLeft,
		ConsentReference: r.consent, Transferred: r.transferred, Schedules: r.filings, NewSchedule: r.wanted,
	}
	if r.To > 0 {
		shown.Classification = labels.Name(r.To)
	}
	return shown
}

func (v *view) canReview(ctx context.Context, r *record, role policy.Role) (_ bool, err error) {
	if r.status != Pending || !v.c.MayReview(r.Case, role, policy.Standing{}).OK() {
		return false, nil
	}
	standing, known := v.standings[r.Requester]
	if !known {
		if standing, err = v.standing(ctx, v.pool, r.Requester, v.c.UserID); err != nil {
			return false, err
		}
		v.standings[r.Requester] = standing
	}
	return v.c.MayReview(r.Case, role, standing).OK(), nil
}

func (v *view) addHistories(ctx context.Context, requests []GovernanceRequest) error {
	ids, byID := make([]uuid.UUID, len(requests)), make(map[uuid.UUID]*GovernanceRequest, len(requests))
	for i := range requests {
		ids[i], byID[requests[i].ID] = requests[i].ID, &requests[i]
	}
	rows, _ := v.pool.Query(ctx, `
		SELECT e.request_id, e.status, e.user_id, coalesce(nullif(u.full_name, ''), u.email, ''), e.note, e.created_at
		FROM governance_events e LEFT JOIN users u ON u.id = e.user_id WHERE e.request_id = ANY ($1) ORDER BY e.id`, ids)
	var id, user uuid.UUID
	var step Transition
	_, err := pgx.ForEachRow(rows, []any{&id, &step.Status, &user, &step.UserName, &step.Note, &step.CreatedAt}, func() error {
		if step.UserID, step.CreatedAt = nil, step.CreatedAt.UTC(); user != uuid.Nil {
			step.UserID = new(user)
		}
		byID[id].take(step)
		return nil
	})
	for _, r := range byID {
		if r.Status == Expired && r.ClosedAt == nil {
			r.take(Transition{Status: Expired, CreatedAt: r.ExpiresAt}) // as the sweep is about to record it
		}
	}
	return err
}

// take adds a step to the history, unless it came after the request was read.
func (r *GovernanceRequest) take(step Transition) {
	switch step.Status {
	case Pending:
		r.RequesterName = step.UserName
	case r.Status:
		r.ClosedAt = &step.CreatedAt
		if r.Status == Approved || r.Status == Rejected {
			r.ReviewerID, r.ReviewerName = step.UserID, step.UserName
		}
	default:
		return
	}
	r.History = append(r.History, step)
}
