package app

import (
	"context"
	"time"

	"github.com/rs/zerolog"

	"simpan/internal/audit/checkpoints"
	"simpan/internal/audit/syslog"
)

const lastCheckpointTimeout = 10 * time.Second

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

func (p *parts) wireCheckpoints(ctx context.Context) error {
	store, err := checkpoints.Open(p.config, p.auditLog.PublicKey())
	if store == nil {
		return err
	}
	context.AfterFunc(ctx, store.Close)
	p.auditLog.CompareWith(store)
	p.checkpoints = &checkpoints.Keeper{Pool: p.pool, Log: p.auditLog, Store: store, Every: p.config.Audit.CheckpointsInterval}
	p.jobs = append(p.jobs, p.checkpoints.Jobs()...)
	return p.metrics.Register(p.checkpoints)
}

// keepLastCheckpoint covers the newest entries for as long as the server is stopped.
func (p *parts) keepLastCheckpoint(ctx context.Context) {
	if p.checkpoints == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, lastCheckpointTimeout)
	defer cancel()
	if err := p.checkpoints.Keep(ctx); err != nil {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("stopping without a last checkpoint of the audit log")
	}
}
