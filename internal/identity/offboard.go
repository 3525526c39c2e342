package identity

import (
	"cmp"
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/internal/identity/access"
	"simpan/internal/identity/credential"
	"simpan/internal/identity/internal/txn"
)

// Offboard decides, within tx, whether the caller may hand the leaver's files to the successor. If so it
// deactivates the leaver, with wipe has their devices erase their files, records that, and returns the successor.
// It locks the tenant's accounts, so tx should end soon after. The caller records a refusal.
func (s *Service) Offboard(ctx context.Context, tx pgx.Tx, c *caller.Caller, leaver, successor uuid.UUID, wipe bool) (access.Facts, error) {
	c, err := s.auth.Serialize(ctx, tx, c)
	if err != nil {
		return access.Facts{}, err
	}
	ch := txn.Within(tx, c, "", "")
	account, err := ch.WatchUser(ctx, leaver)
	if err = cmp.Or(err, fault.Refusal(c.MayControl(account), "user")); err != nil {
		return access.Facts{}, err
	}
	heir, err := access.FactsOf(ctx, tx, ch.Tenant, successor)
	if err = cmp.Or(err, fault.Refusal(c.MayOffboard(account, heir.Account), "user")); err != nil {
		return access.Facts{}, err
	}
	if account.Active {
		err = deactivate(ctx, ch, leaver)
	}
	if err == nil && wipe {
		err = credential.WipeAll(ctx, ch, leaver)
	}
	if err != nil {
		return access.Facts{}, err
	}
	return heir, ch.Finish(ctx)
}

func deactivate(ctx context.Context, ch *txn.Change, user uuid.UUID) error {
	edit, err := patchUser(ctx, ch, user, UserPatch{UserFields: UserFields{Active: new(false)}})
	if err != nil {
		return err
	}
	return saveUsers(ctx, ch, edit)
}
