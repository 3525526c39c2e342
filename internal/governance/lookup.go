package governance

import (
	"context"

	"github.com/google/uuid"

	"simpan/internal/caller"
)

// Lookup is Get for the server's own use. The caller has not asked, so a request that they may not see is no refusal to record.
func (s *Service) Lookup(ctx context.Context, c *caller.Caller, id uuid.UUID) (GovernanceRequest, error) {
	r, err := readRecord(ctx, s.pool, c.Tenant.ID, id)
	if err != nil {
		return GovernanceRequest{}, err
	}
	return s.show(ctx, c, r)
}
