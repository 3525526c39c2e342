// Package gauge reads metrics from the database at each scrape, so that every node tells the same.
package gauge

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/prometheus/client_golang/prometheus"

	"simpan/internal/db"
)

const timeout = 5 * time.Second

type collector struct {
	q    db.Querier
	desc *prometheus.Desc
	sql  string
	args []any
}

// New returns a gauge with one label. The query gives a row for each of the label's values: that value, and a number.
func New(q db.Querier, name, help, label, sql string, args ...any) prometheus.Collector {
	return collector{q, prometheus.NewDesc(name, help, []string{label}, nil), sql, args}
}

func (c collector) Describe(out chan<- *prometheus.Desc) { out <- c.desc }

func (c collector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	var label string
	var number float64
	rows, _ := c.q.Query(ctx, c.sql, c.args...)
	if _, err := pgx.ForEachRow(rows, []any{&label, &number}, func() error {
		out <- prometheus.MustNewConstMetric(c.desc, prometheus.GaugeValue, number, label)
		return nil
	}); err != nil {
		out <- prometheus.NewInvalidMetric(c.desc, err)
	}
}
