package app

import (
	"context"
	"slices"

	"simpan/internal/upkeep"
	"simpan/internal/upkeep/collector"
	"simpan/internal/upkeep/fsck"
)

func (p *parts) wireUpkeep(context.Context) error {
	p.jobs = slices.Concat(p.jobs,
		collector.Collector{Pool: p.pool, Blobs: p.blobs, Grace: collector.DefaultGrace, Bucket: p.bucket, KeepRemovedDays: p.config.S3.KeepRemovedDays}.Jobs(),
		fsck.Checker{Pool: p.pool, Ring: p.ring, Blobs: p.blobs}.Jobs())
	return p.metrics.Register(upkeep.NewMetrics(p.pool))
}
