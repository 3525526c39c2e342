package upkeep

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"

	"simpan/internal/db"
	"simpan/internal/drive"
)

type operationMetrics struct {
	q    db.Querier
	desc *prometheus.Desc
}

// NewOperationMetrics returns a collector that counts the changes to large folders at each scrape.
func NewOperationMetrics(q db.Querier) prometheus.Collector {
	return operationMetrics{q, prometheus.NewDesc("simpan_operations",
		"Changes to large folders that are running, or interrupted: no node has worked on them for ten seconds.", []string{"state"}, nil)}
}

func (m operationMetrics) Describe(out chan<- *prometheus.Desc) { out <- m.desc }

func (m operationMetrics) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), ScrapeTimeout)
	defer cancel()
	var all, interrupted float64
	if err := m.q.QueryRow(ctx, `SELECT count(*), count(*) FILTER (WHERE `+drive.OperationIsInterrupted+`) FROM operations`).
		Scan(&all, &interrupted); err != nil {
		out <- prometheus.NewInvalidMetric(m.desc, err)
		return
	}
	out <- prometheus.MustNewConstMetric(m.desc, prometheus.GaugeValue, all-interrupted, "running")
	out <- prometheus.MustNewConstMetric(m.desc, prometheus.GaugeValue, interrupted, "interrupted")
}
