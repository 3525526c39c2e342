package app

import (
	"context"
	"net/http"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/fault"
)

const actionMetricsRead audit.Action = "METRICS_READ"

func newRegistry(database *Database, version string) *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	factory.NewGauge(prometheus.GaugeOpts{
		Name: "simpan_build_info", Help: "Always 1. The label is the version.", ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)
	ofBothPools := func(figure func(*pgxpool.Stat) float64) func() float64 {
		return func() float64 { return figure(database.Pool.Stat()) + figure(database.Lookups.Stat()) }
	}
	factory.NewGaugeFunc(prometheus.GaugeOpts{Name: "simpan_db_connections_in_use", Help: "Database connections that are in use."},
		ofBothPools(func(s *pgxpool.Stat) float64 { return float64(s.AcquiredConns()) }))
	factory.NewGaugeFunc(prometheus.GaugeOpts{Name: "simpan_db_connections_max", Help: "Most database connections that this node opens."},
		ofBothPools(func(s *pgxpool.Stat) float64 { return float64(s.MaxConns()) }))
	factory.NewCounterFunc(prometheus.CounterOpts{Name: "simpan_db_wait_seconds_total", Help: "Time spent waiting for a free database connection."},
		ofBothPools(func(s *pgxpool.Stat) float64 { return s.EmptyAcquireWaitTime().Seconds() }))
	return registry
}

// guardMetrics admits those who hold metrics:read in the default tenant, which is the operator's own.
func (p *parts) guardMetrics(metrics http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx := r.Context()
		c, err := p.auth.Authenticate(ctx, caller.RequestOf(r))
		var home uuid.UUID
		if err == nil {
			home, err = p.defaultTenant(ctx)
		}
		if err == nil {
			if err = fault.Refusal(c.MayReadMetrics(c.Tenant.ID == home), "page"); err == nil {
				metrics.ServeHTTP(w, r)
				return
			}
			err = p.recorder.Refused(ctx, audit.By(c, actionMetricsRead, "/metrics"), err)
		}
		refusal := fault.Report(ctx, w.Header(), err)
		if refusal.Kind == fault.Unauthenticated {
			w.Header().Set("WWW-Authenticate", caller.Challenge)
		}
		http.Error(w, refusal.Message, refusal.Kind.Status())
	})
}

func (p *parts) defaultTenant(ctx context.Context) (id uuid.UUID, err error) {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	err = p.pool.QueryRow(ctx, `SELECT id FROM tenants WHERE is_default`).Scan(&id)
	return id, err
}
