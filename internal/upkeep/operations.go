package upkeep

import (
	"github.com/prometheus/client_golang/prometheus"

	"simpan/internal/db"
	"simpan/internal/db/gauge"
	"simpan/internal/drive"
)

// NewOperationMetrics returns a collector that counts the changes to large folders at each scrape.
func NewOperationMetrics(q db.Querier) prometheus.Collector {
	return gauge.New(q, "simpan_operations",
		"Changes to large folders that are running, or interrupted: no node has worked on them for ten seconds.", "state", `
		SELECT unnest(ARRAY['running', 'interrupted']), unnest(ARRAY[total - interrupted, interrupted])
		FROM (SELECT count(*) AS total, count(*) FILTER (WHERE `+drive.OperationIsInterrupted+`) AS interrupted FROM operations) counted`)
}
