package sharing

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive/internal/journal"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/pathlock"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
	"simpan/internal/drive/paths"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/notify"
	"simpan/internal/page"
	"simpan/policy"
)

// Share gives a user or a group a role on a file or folder, or in a space.
type Share struct {
	ID        uuid.UUID  `json:"id"`
	FileID    uuid.UUID  `json:"file_id"`
	UserID    *uuid.UUID `json:"user_id"`
	GroupID   *uuid.UUID `json:"group_id"`
	Recipient string     `json:"recipient" doc:"The user's email or the group's name"`
	Role      string     `json:"role" enum:"viewer,editor,owner"`
	ViewOnly  bool       `json:"view_only"`
	ExpiresAt *time.Time `json:"expires_at"`
	CreatedBy uuid.UUID  `json:"created_by"`
	CreatedAt time.Time  `json:"created_at"`
}

// NewShare names one recipient, in one of four ways.
type NewShare struct {
	UserID    uuid.UUID  `json:"user_id,omitzero" required:"false"`
	GroupID   uuid.UUID  `json:"group_id,omitzero" required:"false"`
	Email     string     `json:"email,omitempty" doc:"Instead of user_id"`
	Group     string     `json:"group,omitempty" doc:"A group's name, instead of group_id"`
	Role      string     `json:"role" doc:"viewer, editor or owner"`
	ViewOnly  bool       `json:"view_only,omitempty" doc:"The viewer lists and views, and gets the content by no route"`
	ExpiresAt *time.Time `json:"expires_at,omitempty"`
}

// rights is what a share gives.
type rights struct {
	role     policy.Role
	viewOnly bool
}

func rightsOf(role string, viewOnly bool) (rights, error) {
	parsed, err := policy.ParseRole(role)
	switch {
	case err != nil:
		return rights{}, fault.InField("role", "%v", err)
	case viewOnly && parsed != policy.Viewer:
		return rights{}, fault.InField("view_only", "only a viewer can be view-only")
	}
	return rights{parsed, viewOnly}, nil
}

// recipient is a user or a group of the caller's tenant.
type recipient struct {
	user, group uuid.UUID
	name        string
	// facts is the user's, if they have been read already.
	facts *caller.Caller
}

func (svc *Service) factsOf(ch *txn.Change, r recipient) (*caller.Caller, error) {
	if r.facts != nil {
		return r.facts, nil
	}
	return svc.people.Recipient(ch.Ctx, ch.Conn, ch.Caller.Tenant.ID, r.user)
}

func (r recipient) id() uuid.UUID { return cmp.Or(r.user, r.group) }

func findRecipient(ch *txn.Change, s NewShare) (recipient, error) {
	rows, _ := ch.Conn.Query(ch.Ctx, `
		SELECT id, NULL::uuid, email FROM users WHERE tenant_id = $1 AND id = $2
		UNION ALL SELECT id, NULL, email FROM users WHERE tenant_id = $1 AND lower(email) = $3
		UNION ALL SELECT NULL, id, name FROM user_groups WHERE tenant_id = $1 AND id = $4
		UNION ALL (SELECT NULL, id, name FROM user_groups WHERE tenant_id = $1 AND fold_name(name) = fold_name($5)
			ORDER BY name_likeness(name, $5) DESC FETCH FIRST ROW WITH TIES)`,
		ch.Caller.Tenant.ID, s.UserID, access.FoldEmail(s.Email), s.GroupID, strings.TrimSpace(s.Group))
	found, err := pgx.CollectExactlyOneRow(rows, func(row pgx.CollectableRow) (r recipient, err error) {
		err = row.Scan(&r.user, &r.group, &r.name)
		return r, err
	})
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		err = fault.NoSuch("user or group")
	case errors.Is(err, pgx.ErrTooManyRows):
		err = fault.InField("group", "several groups have this name in other letter cases; spell it exactly")
	}
	return found, err
}

func (s NewShare) check(now time.Time) (rights, error) {
	ways := 0
	for _, given := range []bool{s.UserID != uuid.Nil, s.GroupID != uuid.Nil, s.Email != "", s.Group != ""} {
		if given {
			ways++
		}
	}
	given, err := rightsOf(s.Role, s.ViewOnly)
	switch {
	case ways != 1:
		return rights{}, fault.New(fault.Invalid, "give exactly one of user_id, group_id, email and group")
	case err != nil:
		return rights{}, err
	case s.ExpiresAt != nil && !s.ExpiresAt.After(now):
		return rights{}, fault.InField("expires_at", "is in the past")
	case s.ExpiresAt != nil && s.ExpiresAt.After(time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC)):
		// In some time zone that is the year 10000, which JSON cannot carry.
		return rights{}, fault.InField("expires_at", "is too far ahead; leave it out for a share that never expires")
	}
	return given, nil
}

// Share gives a role on a file or folder and all below it. It replaces an earlier share to the same recipient.
func (svc *Service) Share(ctx context.Context, c *caller.Caller, id uuid.UUID, request NewShare) (share Share, err error) {
	err = svc.writer.Run(ctx, c, &txn.Op{Action: actionShare, Paths: []paths.Path{paths.ByID(id)}, Intent: pathlock.Annotate, Apply: func(ch *txn.Change) error {
		p := ch.Places[0]
		if err := p.Allow(c, policy.Share); err != nil {
			return err
		}
		if p.Last().IsRoot() || p.InPrivateFolder() {
			return fault.New(fault.Invalid, "this cannot be shared: share a folder inside a home, and give a space members")
		}
		given, err := request.check(ch.Now)
		if err != nil {
			return err
		}
		to, err := findRecipient(ch, request)
		if err != nil {
			return err
		}
		if to.user == c.UserID || to.user == p.TreeID() {
			return fault.New(fault.Invalid, "a file cannot be shared with yourself, or with the user whose home it is in")
		}
		share, err = svc.grant(ch, p.Last(), p.LastFacts().Label, to, given, request.ExpiresAt)
		return err
	}})
	return share, err
}

// grant stores a share or a membership.
func (svc *Service) grant(ch *txn.Change, n *tree.Node, label policy.Level, to recipient, given rights, expires *time.Time) (Share, error) {
	ch.Entry.Details.SubjectID, ch.Entry.Details.Note = to.id(), to.name
	grantees, clearance := []uuid.UUID{to.id()}, label
	if to.user != uuid.Nil {
		user, err := svc.factsOf(ch, to)
		if err != nil {
			return Share{}, err
		}
		if err := fault.Refusal(policy.MayReceive(user.Active, user.Clearance, label), ""); err != nil {
			return Share{}, err
		}
		grantees, clearance = user.Grantees, user.Clearance
	}
	var key *string
	if !n.IsRoot() {
		key = new(paths.Key(n.Name))
	}
	var before rights
	var id uuid.UUID
	if err := ch.Scan(ch.Queue(`
		INSERT INTO file_shares (id, tenant_id, file_id, user_id, group_id, role, name_key, expires_at, created_by, created_at, view_only, suffixed)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $14, EXISTS (
			SELECT FROM file_shares s JOIN files f ON f.id = s.file_id WHERE grantee_id = ANY ($11) AND s.name_key = $7 AND `+lookup.Unexpired+`
				AND f.id <> $3 AND f.deleted_at IS NULL AND f.classification <= $12 AND f.owner_id <> ALL ($11)))
		ON CONFLICT (file_id, grantee_id) DO UPDATE SET role = $6, view_only = $14, expires_at = $8, created_by = $9
		RETURNING id, coalesce((SELECT role FROM file_shares old WHERE old.file_id = $3 AND old.grantee_id = $13), 0),
			EXISTS (SELECT FROM file_shares old WHERE old.file_id = $3 AND old.grantee_id = $13 AND old.view_only)`,
		db.NewID(), ch.Caller.Tenant.ID, n.ID, to.user, to.group, int16(given.role), key, expires, ch.Caller.UserID, ch.Now, grantees, int16(clearance), to.id(), given.viewOnly),
		&id, (*int16)(&before.role), &before.viewOnly); err != nil {
		return Share{}, err
	}
	ch.Entry.Changed("role", before.role.String(), given.role.String())
	ch.Entry.Changed("view_only", strconv.FormatBool(before.viewOnly), strconv.FormatBool(given.viewOnly))
	if expires != nil {
		ch.Entry.Changed("expires_at", "", expires.UTC().Format(time.RFC3339))
	}
	ch.Journal(journal.Shared, n, n, to.id())
	if to.user != ch.Caller.UserID {
		ch.Notify(notify.Notice{Kind: notify.Shared, UserID: to.user, GroupID: to.group, ActorID: ch.Caller.UserID, FileID: n.ID, Level: label, Name: n.Name})
	}
	shares, err := readShares(ch.Ctx, ch.Conn, `id = $1`, id)
	if err != nil {
		return Share{}, err
	}
	return shares[0], nil
}

func readShares(ctx context.Context, q db.Querier, condition string, args ...any) ([]Share, error) {
	rows, _ := q.Query(ctx, `SELECT id, file_id, user_id, group_id,
			coalesce((SELECT email FROM users WHERE id = s.user_id), (SELECT name FROM user_groups WHERE id = s.group_id)),
			role, view_only, expires_at, created_by, created_at FROM file_shares s WHERE `+condition, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (s Share, err error) {
		var role policy.Role
		err = row.Scan(&s.ID, &s.FileID, &s.UserID, &s.GroupID, &s.Recipient, (*int16)(&role), &s.ViewOnly, &s.ExpiresAt, &s.CreatedBy, &s.CreatedAt)
		s.Role = role.String()
		return s, err
	})
}

// Shares lists the shares in force that were made on this very file or folder.
func (svc *Service) Shares(ctx context.Context, c *caller.Caller, id uuid.UUID, request page.Request) (page.Of[Share], error) {
	if _, err := svc.reader.FindFor(ctx, c, lookup.ActionList, paths.ByID(id), tree.Detail{}, policy.Review); err != nil {
		return page.Of[Share]{}, err
	}
	return svc.sharesOn(ctx, id, request)
}

func (svc *Service) sharesOn(ctx context.Context, id uuid.UUID, request page.Request) (page.Of[Share], error) {
	after, err := page.After[uuid.UUID](request)
	if err != nil {
		return page.Of[Share]{}, err
	}
	shares, err := readShares(ctx, svc.reader.Pool, `file_id = $1 AND `+lookup.Unexpired+` AND (id > $2) IS NOT FALSE ORDER BY id LIMIT $3`, id, after, request.Size()+1)
	return page.Cut(request, shares, func(s Share) uuid.UUID { return s.ID }), err
}

// Unshare ends a share. Its recipient may do that too.
func (svc *Service) Unshare(ctx context.Context, c *caller.Caller, id, shareID uuid.UUID) error {
	return svc.writer.Run(ctx, c, &txn.Op{Action: actionUnshare, Paths: []paths.Path{paths.ByID(id)}, Intent: pathlock.Annotate, Apply: func(ch *txn.Change) error {
		p := ch.Places[0]
		if !p.Exists() {
			return p.NotFound()
		}
		shares, err := readShares(ch.Ctx, ch.Conn, `file_id = $1 AND id = $2 AND name_key IS NOT NULL`, id, shareID)
		if err != nil {
			return err
		}
		own := len(shares) == 1 && shares[0].UserID != nil && *shares[0].UserID == c.UserID
		if err := fault.Refusal(c.MayUnshare(p.LastFacts(), own), "file or folder"); err != nil {
			return err
		}
		if len(shares) == 0 {
			return fault.NoSuch("share")
		}
		revoke(ch, p.Last(), shares[0])
		return nil
	}})
}

func revoke(ch *txn.Change, n *tree.Node, s Share) {
	grantee := *cmp.Or(s.UserID, s.GroupID)
	ch.Queue(`DELETE FROM file_shares WHERE id = $1`, s.ID)
	ch.Journal(journal.Unshared, n, n, grantee)
	ch.Entry.Details.SubjectID, ch.Entry.Details.Note = grantee, s.Recipient
	ch.Entry.Changed("role", s.Role, "")
}
