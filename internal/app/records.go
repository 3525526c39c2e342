package app

import (
	"context"
	"slices"

	"simpan/internal/audit"
	"simpan/internal/audit/checkpoints"
	"simpan/internal/db/jobs"
	"simpan/internal/notify"
	"simpan/internal/notify/mail"
	"simpan/internal/tenancy/settings/configure"
)

type recordParts struct {
	auditLog      *audit.Log
	checkpoints   *checkpoints.Keeper // or nil
	notifications *notify.Service
	settings      *configure.Service
}

func (p *parts) wireRecords(context.Context) error {
	sender, err := mail.NewSender(p.pool, p.tenants, p.config)
	if err != nil {
		return err
	}
	p.auditLog = audit.NewLog(p.pool, p.ring, p.tenants, p.recorder)
	p.notifications = notify.NewService(p.pool, p.tenants, p.config.PublicURL)
	p.settings = configure.NewService(p.pool, p.recorder)
	p.jobs = slices.Concat(p.jobs, sender.Jobs(), p.notifications.Jobs(), []jobs.Job{p.auditLog.Sealer(), p.auditLog.Partitioner()})
	return nil
}
