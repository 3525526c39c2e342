package admin

import (
	"context"

	"simpan/internal/caller"
	"simpan/internal/stats"
)

type statsPeriod struct {
	Days int `query:"days" default:"30" doc:"Days of activity, from 1 to 366"`
}

func (a *API) serveStats(s *stats.Service) {
	route(a, operation("Statistics", "GET /stats", "Sum up storage by label and activity by day, within your clearance"),
		func(ctx context.Context, c *caller.Caller, in *statsPeriod) (*body[stats.Statistics], error) {
			return answer(s.Read(ctx, c, in.Days))
		})
}
