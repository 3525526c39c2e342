package checkpoints

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"simpan/internal/audit"
	"simpan/internal/db/jobs"
	"simpan/internal/upkeep"
)

const (
	storing   upkeep.Task = "audit_checkpoint"
	comparing upkeep.Task = "audit_comparison"

	compareEvery  = time.Hour
	scrapeTimeout = 2 * time.Second
)

// Keeper stores a log's checkpoints, and watches that the log keeps their seals. The log must compare with the same store.
type Keeper struct {
	Pool  *pgxpool.Pool
	Log   *audit.Log
	Store *Store
	Every time.Duration
}

// Jobs are the two.
func (k Keeper) Jobs() []jobs.Job {
	return []jobs.Job{
		{Name: "audit.checkpoint", Every: k.Every, Run: k.Keep},
		{Name: "audit.compare", Every: max(k.Every, compareEvery), Run: k.Compare},
	}
}

// Keep stores the newest checkpoint of each tenant whose log has grown.
func (k Keeper) Keep(ctx context.Context) error {
	heads, err := k.Log.Heads(ctx)
	if err := errors.Join(err, k.Store.Add(ctx, heads...)); err != nil {
		return err
	}
	return storing.Finished(ctx, k.Pool, 0)
}

// Compare records how many tenants' logs lack a stored checkpoint.
func (k Keeper) Compare(ctx context.Context) error {
	// At the first start this may come before Keep.
	var begun bool
	if err := k.Pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM upkeep_tasks WHERE name = $1)`, storing).Scan(&begun); err != nil || !begun {
		return err
	}
	all, err := k.Log.CompareAll(ctx)
	if err != nil {
		return err
	}
	failing := 0
	for _, c := range all {
		if c.Missing != nil {
			failing++
			zerolog.Ctx(ctx).Error().Interface("checkpoint", c.Missing).
				Msg("the audit log lacks a stored checkpoint, and no restore explains that; run simpan audit verify")
		}
	}
	return comparing.Finished(ctx, k.Pool, failing)
}

var (
	overdue = prometheus.NewDesc("simpan_audit_checkpoints_overdue_seconds", "How long ago checkpoints should have been stored again; 0 while they are on time.", nil, nil)
	failing = prometheus.NewDesc("simpan_audit_checkpoints_failing_tenants", "Tenants whose audit log lacked a stored checkpoint at the last hourly comparison.", nil, nil)
)

// Describe makes the keeper a Prometheus collector.
func (Keeper) Describe(out chan<- *prometheus.Desc) {
	out <- overdue
	out <- failing
}

// Collect asks the database, so that every node tells the same.
func (k Keeper) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	var seconds, tenants float64
	if err := k.Pool.QueryRow(ctx, `SELECT
			greatest(extract(epoch FROM now() - coalesce((SELECT finished_at FROM upkeep_tasks WHERE name = $1), created_at) - $3::interval), 0),
			coalesce((SELECT problems FROM upkeep_tasks WHERE name = $2), 0)
		FROM deployment`, storing, comparing, k.Every).Scan(&seconds, &tenants); err != nil {
		out <- prometheus.NewInvalidMetric(overdue, err)
		return
	}
	out <- prometheus.MustNewConstMetric(overdue, prometheus.GaugeValue, seconds)
	out <- prometheus.MustNewConstMetric(failing, prometheus.GaugeValue, tenants)
}
