package app

import (
	"context"

	"simpan/internal/audit/syslog"
)

func (p *parts) wireSyslog(ctx context.Context) error {
	if p.config.Audit.Syslog == "" {
		return nil
	}
	sender, err := syslog.New(ctx, p.pool, p.auditLog, p.config.Audit)
	if err != nil {
		return err
	}
	p.jobs = append(p.jobs, sender.Job())
	return p.metrics.Register(sender)
}
