package app

import (
	"context"

	"simpan/admin"
	"simpan/internal/audit"
)

type recordParts struct {
	auditLog *audit.Log
}

func (p *parts) wireRecords(context.Context) error {
	p.auditLog = audit.NewLog(p.pool, p.ring, p.tenants, p.recorder)
	p.routes = append(p.routes, func(a *admin.API) { a.ServeAudit(p.auditLog) })
	return nil
}
