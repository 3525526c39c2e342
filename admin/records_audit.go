package admin

import (
	"context"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/page"
)

const auditTag = "Audit"

// ServeAudit adds the routes under /audit.
func (a *API) ServeAudit(log *audit.Log) {
	route(a, operation(auditTag, "GET /audit", "List audit entries, newest first"),
		func(ctx context.Context, c *caller.Caller, in *struct {
			audit.Filter
			page.Request
		}) (*body[page.Of[audit.Record]], error) {
			return answer(log.List(ctx, c, in.Filter, in.Request))
		})
}
