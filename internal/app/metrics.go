package app

import (
	"net/http"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/policy"
)

const actionMetricsRead audit.Action = "METRICS_READ"

func newRegistry(pool *pgxpool.Pool, version string) *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	factory.NewGauge(prometheus.GaugeOpts{
		Name: "simpan_build_info", Help: "Always 1. The label is the version.", ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)
	factory.NewGaugeFunc(prometheus.GaugeOpts{Name: "simpan_db_connections_in_use", Help: "Database connections that are in use."},
		func() float64 { return float64(pool.Stat().AcquiredConns()) })
	factory.NewGaugeFunc(prometheus.GaugeOpts{Name: "simpan_db_connections_max", Help: "Most database connections that this node opens."},
		func() float64 { return float64(pool.Stat().MaxConns()) })
	factory.NewCounterFunc(prometheus.CounterOpts{Name: "simpan_db_wait_seconds_total", Help: "Time spent waiting for a free database connection."},
		func() float64 { return pool.Stat().EmptyAcquireWaitTime().Seconds() })
	return registry
}

// guardMetrics admits those who hold metrics:read.
func (p *parts) guardMetrics(metrics http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx := r.Context()
		c, err := p.auth.Authenticate(ctx, caller.RequestOf(r))
		if err == nil {
			if err = fault.Refusal(c.Holds(policy.MetricsRead, false), "page"); err == nil {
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
