package identity

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/identity/internal/txn"
)

// revision is the way to update one role, role group, group or label.
type revision[T, Patch any] struct {
	action audit.Action
	// open reads the thing and decides on it as it is. save decides on it as it will be, and writes it.
	open func(context.Context, *txn.Change, uuid.UUID) (T, error)
	save func(context.Context, *txn.Change, T, Patch) (T, error)
	// altersRights is true if accounts may gain by it. Then all of them are watched.
	altersRights bool
}

func (r revision[T, Patch]) apply(ctx context.Context, s *Service, c *caller.Caller, id uuid.UUID, in Patch) (T, error) {
	return txn.Returning(ctx, s.changes, c, r.action, "", func(ctx context.Context, ch *txn.Change) (T, error) {
		was, err := r.open(ctx, ch, id)
		if err == nil && r.altersRights {
			err = ch.Watch(ctx)
		}
		if err != nil {
			return was, err
		}
		return r.save(ctx, ch, was, in)
	})
}
