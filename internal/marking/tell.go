package marking

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/drive/sharing"
	"simpan/internal/notify"
	"simpan/policy"
)

// mostNamed is how many files one person is told of by name in an hour. A share that is copied in may hold thousands.
const mostNamed = 50

// recipient is the writer or an owner.
type recipient struct {
	User      uuid.UUID
	Clearance policy.Level
	// HearsOfLoss is true if the drive itself tells them when the file rises above them.
	HearsOfLoss bool
	Named       int
}

// tell gives one notice each to the owners, and to the writer if they still reach the file.
func tell(ctx context.Context, tx pgx.Tx, tenant uuid.UUID, m mismatch, raised bool) error {
	recipients, err := m.recipients(ctx, tx)
	if err != nil {
		return err
	}
	var notices []notify.Notice
	for _, r := range recipients {
		if notice := m.noticeFor(r, raised); notice.Kind != "" {
			notice.TenantID, notice.UserID = tenant, r.User
			notices = append(notices, notice)
		}
	}
	return notify.Send(ctx, tx, notices...)
}

func (m mismatch) recipients(ctx context.Context, tx pgx.Tx) ([]recipient, error) {
	holders, err := sharing.Holders(ctx, tx, m.file, m.label)
	if err != nil {
		return nil, err
	}
	var recipients []recipient
	for _, h := range holders {
		isOwner := h.Role == policy.Owner
		if !isOwner && h.UserID != m.writer {
			continue
		}
		r := recipient{User: h.UserID, Clearance: h.Clearance}
		if err := tx.QueryRow(ctx, `SELECT $3 OR EXISTS (SELECT FROM files WHERE id = $2 AND created_by = $1), count(*)
			FROM notifications WHERE user_id = $1 AND created_at > now() - interval '1 hour' AND kind IN ($4, $5)`,
			r.User, m.file, isOwner, string(notify.MarkingMismatch), string(notify.MarkingRaised)).Scan(&r.HearsOfLoss, &r.Named); err != nil {
			return nil, err
		}
		recipients = append(recipients, r)
	}
	return recipients, nil
}

func (m mismatch) noticeFor(r recipient, raised bool) notify.Notice {
	one, many, level := notify.MarkingMismatch, notify.MarkingsFound, m.label
	if raised {
		one, many, level = notify.MarkingRaised, notify.MarkingsRaised, m.wanted.Level
	}
	switch {
	case r.Clearance < level && r.HearsOfLoss:
		return notify.Notice{}
	case r.Clearance < level:
		return notify.Notice{Kind: notify.FileOutOfReach}
	case m.old || r.Named >= mostNamed:
		return notify.Notice{Kind: many, Level: level}
	}
	return notify.Notice{Kind: one, FileID: m.file, Name: m.name, Detail: m.wanted.Name, Level: level}
}
