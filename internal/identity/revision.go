package identity

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/policy"
)

// revision is the way to update one role, role group, group or label.
type revision[T, Patch any] struct {
	action audit.Action
	// open reads the thing and decides on it as it is. save decides on it as it will be, and writes it.
	open func(*change, context.Context, uuid.UUID) (T, error)
	save func(*change, context.Context, T, Patch) (T, error)
	// altersRights is true if accounts may gain by it. Then all of them are watched.
	altersRights bool
}

func (r revision[T, Patch]) apply(ctx context.Context, s *Service, c *caller.Caller, id uuid.UUID, in Patch) (T, error) {
	return changing(ctx, s, c, r.action, "", func(ctx context.Context, ch *change) (T, error) {
		was, err := r.open(ch, ctx, id)
		if err == nil && r.altersRights {
			err = ch.watch(ctx)
		}
		if err != nil {
			return was, err
		}
		return r.save(ch, ctx, was, in)
	})
}

// open reads what a change is about, for a caller who may use the permission throughout the tenant.
func (t table[T]) open(ctx context.Context, ch *change, needs policy.Permission, id uuid.UUID) (found T, err error) {
	if err := ch.require(needs); err != nil {
		return found, err
	}
	if found, err = t.get(ctx, ch.tx, ch.tenant, id); err == nil {
		ch.about(id, t.name(found))
	}
	return found, err
}
