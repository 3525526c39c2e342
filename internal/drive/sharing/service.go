// Package sharing holds shares, spaces and their members, reviews of access, and the hand-over of a leaver's files.
package sharing

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/drive/internal/lookup"
	"simpan/internal/drive/internal/txn"
	"simpan/policy"
)

// What sharing records in the audit log.
const (
	actionShare        audit.Action = "SHARE_CREATE"
	actionUnshare      audit.Action = "SHARE_DELETE"
	actionCreateSpace  audit.Action = "SPACE_CREATE"
	ActionUpdateSpace  audit.Action = "SPACE_UPDATE"
	actionDeleteSpace  audit.Action = "SPACE_DELETE"
	actionSetMember    audit.Action = "SPACE_MEMBER_SET"
	ActionHandOver     audit.Action = "FILES_HAND_OVER"
	actionRemoveMember audit.Action = "SPACE_MEMBER_REMOVE"
)

// Service holds the operations on shares, spaces and their members.
type Service struct {
	reader *lookup.Reader
	writer *txn.Runner
	people People
}

// New returns a Service.
func New(r *lookup.Reader, w *txn.Runner, people People) *Service {
	return &Service{reader: r, writer: w, people: people}
}

// People is what the drive needs from the accounts.
type People struct {
	// Recipient gives the present facts of a user who is to get a share.
	Recipient func(ctx context.Context, q db.Querier, tenant, user uuid.UUID) (*caller.Caller, error)
	// Returning gives the present facts of a user whose request is taken up again. It fails if their token or application key has ended.
	Returning func(ctx context.Context, tenant, user, token, app uuid.UUID, limits policy.Credential) (*caller.Caller, error)
	// Offboard decides on handing a leaver's files over and deactivates the leaver, within tx. It gives the successor.
	Offboard func(ctx context.Context, tx pgx.Tx, c *caller.Caller, leaver, successor uuid.UUID, wipeDevices bool) (policy.Subject, error)
}
