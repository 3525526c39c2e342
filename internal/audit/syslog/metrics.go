package syslog

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

const scrapeTimeout = 2 * time.Second

var (
	backlogEntries = prometheus.NewDesc("simpan_audit_syslog_backlog_entries",
		"Audit entries that the syslog receiver is not known to have read, counted by their ids.", nil, nil)
	backlogSeconds = prometheus.NewDesc("simpan_audit_syslog_backlog_seconds", "Age of the oldest of them; 0 if there is none.", nil, nil)
)

// Describe makes the sender a Prometheus collector.
func (s *Sender) Describe(out chan<- *prometheus.Desc) {
	out <- backlogEntries
	out <- backlogSeconds
	s.missing.Describe(out)
}

// Collect asks the database, so that every node tells the same backlog.
func (s *Sender) Collect(out chan<- prometheus.Metric) {
	s.missing.Collect(out)
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	var entries, seconds float64
	if err := s.pool.QueryRow(ctx, `
		SELECT coalesce(max(newest.id) - min(oldest.id) + 1, 0), greatest(extract(epoch FROM now() - min(oldest.created_at)), 0)
		FROM tenants t,
			LATERAL (SELECT id, created_at FROM audit_logs
				WHERE tenant_id = t.id AND id > (SELECT coalesce(max(last_id), 0) FROM audit_syslog) ORDER BY id LIMIT 1) oldest,
			LATERAL (SELECT id FROM audit_logs WHERE tenant_id = t.id ORDER BY id DESC LIMIT 1) newest`).Scan(&entries, &seconds); err != nil {
		out <- prometheus.NewInvalidMetric(backlogEntries, err)
		return
	}
	out <- prometheus.MustNewConstMetric(backlogEntries, prometheus.GaugeValue, entries)
	out <- prometheus.MustNewConstMetric(backlogSeconds, prometheus.GaugeValue, seconds)
}
