package points

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"simpan/internal/db"
	"simpan/internal/upkeep"
)

type metrics struct {
	q                    db.Querier
	every                time.Duration
	age, interval, count *prometheus.Desc
}

// NewMetrics returns a collector that asks the database at each scrape. A backup is expected every so often.
func NewMetrics(q db.Querier, every time.Duration) prometheus.Collector {
	return metrics{
		q: q, every: every,
		age: prometheus.NewDesc("simpan_backup_age_seconds",
			"Age of the newest backup that lacks nothing, whether the schedule or the command made it. Without one, the installation's age.", nil, nil),
		interval: prometheus.NewDesc("simpan_backup_interval_seconds", "How often a backup is expected: SIMPAN_BACKUP_EVERY.", nil, nil),
		count:    prometheus.NewDesc("simpan_backup_points", "Points in time that backups are known to hold.", nil, nil),
	}
}

func (m metrics) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{m.age, m.interval, m.count} {
		out <- desc
	}
}

func (m metrics) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), upkeep.ScrapeTimeout)
	defer cancel()
	var age, count float64
	if err := m.q.QueryRow(ctx, `SELECT extract(epoch FROM now() - coalesce(max(created_at) FILTER (WHERE problems = 0), (SELECT created_at FROM deployment))),
		count(*) FROM backup_points WHERE confirmed`).Scan(&age, &count); err != nil {
		out <- prometheus.NewInvalidMetric(m.age, err)
		return
	}
	out <- prometheus.MustNewConstMetric(m.age, prometheus.GaugeValue, age)
	out <- prometheus.MustNewConstMetric(m.interval, prometheus.GaugeValue, m.every.Seconds())
	out <- prometheus.MustNewConstMetric(m.count, prometheus.GaugeValue, count)
}
