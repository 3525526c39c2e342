package editlink

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
)

const noteUseEvery = 30 * time.Second

// errEnded is not Unauthenticated, whose answer would ask for a password.
var errEnded = fault.New(fault.NotFound, "this link has ended, or never was one; open the document from the console again")

// Document is all that a link leads to.
type Document struct {
	// Name is the last part of the link's address.
	Name string
	// Path is by id, so it follows the file wherever that goes, and names nothing once it is deleted.
	Path drive.Path
}

// Admit turns a link's token into its user, with current facts, and its document.
func (s *Service) Admit(ctx context.Context, r caller.Request, token string) (*caller.Caller, Document, error) {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	tenant, err := s.auth.Tenant(ctx, r.Host)
	if err != nil {
		return nil, Document{}, err
	}
	u, err := s.resolve(ctx, tenant.ID, access.HashSecret(token), r.Origin)
	if fault.Is(err, fault.Unauthenticated) {
		attempt := access.Attempt(tenant, r.Origin)
		attempt.UserID, attempt.Details.Note = u.basis.UserID, "edit link"
		err = s.auth.Failed(ctx, tenant, attempt, err)
	}
	if err == nil {
		err = s.auth.CountRequest(ctx, u.terms)
	}
	if err == nil && (u.LastUsedAt == nil || time.Since(*u.LastUsedAt) > noteUseEvery) {
		_, err = s.pool.Exec(ctx, `UPDATE edit_links SET last_used_at = now() WHERE id = $1`, u.ID)
	}
	return u.caller, Document{Name: u.Name, Path: paths.ByID(u.FileID)}, orEnded(err)
}

// use is a link as it stands for one request.
type use struct {
	stored
	caller *caller.Caller
	terms  access.Terms
}

func (s *Service) resolve(ctx context.Context, tenant uuid.UUID, hash []byte, from caller.Origin) (u use, err error) {
	links, err := s.find(ctx, 1, `tenant_id = $1 AND secret_hash = $2`, tenant, hash)
	if err != nil || len(links) == 0 {
		return u, cmp.Or[error](err, fault.New(fault.Unauthenticated, "the link is wrong, or has ended"))
	}
	u.stored = links[0]
	c, terms, err := s.auth.CallerOn(ctx, tenant, u.basis)
	if err != nil {
		return u, err
	}
	// The epoch that was read with the link: a later one could already count its end, which would then go unnoticed.
	c.UserEpoch = u.userEpoch
	c.Subject, c.Origin, c.EditLinkID = c.ThroughLink(highestLabel(c)), from, u.ID
	c.Reload = func(ctx context.Context) (*caller.Caller, error) {
		again, err := s.resolve(ctx, tenant, hash, from)
		return again.caller, orEnded(err)
	}
	u.caller, u.terms = c, terms
	return u, nil
}

func orEnded(err error) error {
	if fault.Is(err, fault.Unauthenticated) {
		return errEnded
	}
	return err
}
