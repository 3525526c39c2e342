package editlink

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/drive"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/page"
)

// EditLink is an open link, without its address.
type EditLink struct {
	ID         uuid.UUID  `json:"id"`
	FileID     uuid.UUID  `json:"file_id,omitzero" required:"false" doc:"Left out, like name and path, if you no longer see the file"`
	Name       string     `json:"name,omitempty"`
	Path       string     `json:"path,omitempty"`
	CreatedAt  time.Time  `json:"created_at"`
	LastUsedAt *time.Time `json:"last_used_at,omitempty"`
	ExpiresAt  time.Time  `json:"expires_at"`
}

// stored is a row of edit_links.
type stored struct {
	EditLink
	basis     access.Basis
	userEpoch int64
}

// find reads up to limit links that have not run out and meet a condition, newest first.
func (s *Service) find(ctx context.Context, limit int, condition string, args ...any) ([]stored, error) {
	rows, _ := s.pool.Query(ctx, `
		SELECT id, file_id, name, created_at, last_used_at, expires_at,
			user_id, coalesce(session_id, token_id), app_id, stamp, `+caller.UserEpochSQL("edit_links.user_id")+`
		FROM edit_links WHERE expires_at > now() AND `+condition+` ORDER BY id DESC LIMIT `+strconv.Itoa(limit), args...)
	links, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (l stored, err error) {
		var stamp []byte
		err = row.Scan(&l.ID, &l.FileID, &l.Name, &l.CreatedAt, &l.LastUsedAt, &l.ExpiresAt,
			&l.basis.UserID, &l.basis.TokenID, &l.basis.AppID, &stamp, &l.userEpoch)
		l.basis.Stamp = string(stamp)
		return l, err
	})
	if err != nil {
		return nil, fmt.Errorf("read edit links: %w", err)
	}
	return links, nil
}

// List gives the caller's open links, newest first.
func (s *Service) List(ctx context.Context, c *caller.Caller, r page.Request) (page.Of[EditLink], error) {
	before, err := page.After[uuid.UUID](r)
	if err != nil {
		return page.Of[EditLink]{}, err
	}
	var open []EditLink
	for more := true; more && len(open) <= r.Size(); { // links that have ended leave a page short
		links, err := s.find(ctx, r.Size()+1, `user_id = $1 AND ($2::uuid IS NULL OR id < $2)`, c.UserID, before)
		if err != nil {
			return page.Of[EditLink]{}, err
		}
		kept, err := s.stillOpen(ctx, c.Tenant.ID, links)
		if err != nil {
			return page.Of[EditLink]{}, err
		}
		open = append(open, kept...)
		if more = len(links) > r.Size(); more {
			before = links[len(links)-1].ID
		}
	}
	listed := page.Cut(r, open, func(l EditLink) uuid.UUID { return l.ID })
	return listed, s.nameFiles(ctx, c, listed.Items)
}

// stillOpen leaves out the links whose credential no longer holds.
func (s *Service) stillOpen(ctx context.Context, tenant uuid.UUID, links []stored) (open []EditLink, err error) {
	holds := map[access.Basis]bool{}
	for _, l := range links {
		if _, asked := holds[l.basis]; !asked {
			_, _, err := s.auth.CallerOn(ctx, tenant, l.basis)
			if err != nil && !fault.Is(err, fault.Unauthenticated) {
				return nil, err
			}
			holds[l.basis] = err == nil
		}
		if holds[l.basis] {
			open = append(open, l.EditLink)
		}
	}
	return open, nil
}

// nameFiles shows each link's file as the caller sees it now, or not at all.
func (s *Service) nameFiles(ctx context.Context, c *caller.Caller, links []EditLink) error {
	if len(links) == 0 {
		return nil
	}
	ids := make([]uuid.UUID, len(links))
	for i, l := range links {
		ids[i] = l.FileID
	}
	files, err := s.drive.Files(ctx, c, ids)
	seen := map[uuid.UUID]drive.File{}
	for _, f := range files {
		seen[f.ID] = f
	}
	for i, id := range ids {
		links[i].FileID, links[i].Name, links[i].Path = seen[id].ID, seen[id].Name, seen[id].Path
	}
	return err
}
