package app

import (
	"context"
	"time"

	"simpan/admin"
	"simpan/internal/jobs"
)

type changeParts struct{}

func (p *parts) wireChanges(context.Context) error {
	p.routes = append(p.routes, func(api *admin.API) { api.ServeChanges(p.drive) })
	p.jobs = append(p.jobs, jobs.Job{Name: "prune-journal", Every: time.Hour, Run: p.drive.PruneJournal})
	return nil
}
