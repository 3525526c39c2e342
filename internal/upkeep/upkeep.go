// Package upkeep records how the maintenance tasks last ended, and reports that as metrics.
// The record is in the database, so every node tells the same whichever did the work.
package upkeep

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/prometheus/client_golang/prometheus"

	"simpan/internal/db"
)

// ScrapeTimeout bounds the queries behind a metric.
const ScrapeTimeout = 2 * time.Second

// Task names a piece of maintenance.
type Task string

// The tasks.
const (
	Backup Task = "backup"
	// ScheduledBackup is the server's last attempt, and its problems are the failures in a row.
	ScheduledBackup Task = "scheduled_backup"
	Collect         Task = "collect"
	Scrub           Task = "scrub"
	TreeCheck       Task = "tree_check"
)

// Finished records that the task has just run to its end, and how many problems it left.
func (t Task) Finished(ctx context.Context, q db.Querier, problems int) error {
	_, err := q.Exec(ctx, `INSERT INTO upkeep_tasks (name, finished_at, problems) VALUES ($1, now(), $2)
		ON CONFLICT (name) DO UPDATE SET finished_at = now(), problems = $2, position = ''`, string(t), problems)
	return err
}

// Reached records how far an unfinished pass has come.
func (t Task) Reached(ctx context.Context, q db.Querier, position string) error {
	_, err := q.Exec(ctx, `INSERT INTO upkeep_tasks (name, position, advanced_at) VALUES ($1, $2, now())
		ON CONFLICT (name) DO UPDATE SET position = $2, advanced_at = now()`, string(t), position)
	return err
}

// Found records how many problems an unfinished pass has.
func (t Task) Found(ctx context.Context, q db.Querier, problems int) error {
	_, err := q.Exec(ctx, `INSERT INTO upkeep_tasks (name, problems) VALUES ($1, $2)
		ON CONFLICT (name) DO UPDATE SET problems = $2`, string(t), problems)
	return err
}

// Due reports whether the task has an unfinished pass, and where, or else last finished longer ago
// than every. One that has never run is due when the installation is as old as first.
func (t Task) Due(ctx context.Context, q db.Querier, first, every time.Duration) (due bool, position string, err error) {
	err = q.QueryRow(ctx, `
		SELECT coalesce(position, '') <> '' OR coalesce(finished_at + $3::interval, created_at + $2::interval) <= now(), coalesce(position, '')
		FROM deployment LEFT JOIN upkeep_tasks ON name = $1`, string(t), first, every).Scan(&due, &position)
	return due, position, err
}

type metrics struct {
	q                                              db.Querier
	finished, advanced, problems, damaged, orphans *prometheus.Desc
}

// NewMetrics returns a collector that asks the database at each scrape.
func NewMetrics(q db.Querier) prometheus.Collector {
	task := []string{"task"}
	return metrics{
		q:        q,
		finished: prometheus.NewDesc("simpan_upkeep_finished_timestamp_seconds", "When the task last ran to its end; 0 if never.", task, nil),
		advanced: prometheus.NewDesc("simpan_upkeep_advanced_timestamp_seconds",
			"When the task last came further or finished; until then, when the installation was made.", task, nil),
		problems: prometheus.NewDesc("simpan_upkeep_problems", "Problems that the task's last run left.", task, nil),
		damaged:  prometheus.NewDesc("simpan_damaged_blobs", "Blobs that failed their last check by the scrub or by fsck.", nil, nil),
		orphans:  prometheus.NewDesc("simpan_orphan_bytes", "Size of the objects that await collection.", nil, nil),
	}
}

func (m metrics) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{m.finished, m.advanced, m.problems, m.damaged, m.orphans} {
		out <- desc
	}
}

func (m metrics) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), ScrapeTimeout)
	defer cancel()
	if err := m.collect(ctx, out); err != nil {
		out <- prometheus.NewInvalidMetric(m.damaged, err)
	}
}

func (m metrics) collect(ctx context.Context, out chan<- prometheus.Metric) error {
	var damaged, orphans float64
	if err := m.q.QueryRow(ctx, `SELECT (SELECT count(*) FROM damaged_blobs JOIN blobs ON id = blob_id),
		(SELECT coalesce(sum(size_bytes), 0) FROM orphan_objects WHERE NOT removed)`).Scan(&damaged, &orphans); err != nil {
		return err
	}
	out <- prometheus.MustNewConstMetric(m.damaged, prometheus.GaugeValue, damaged)
	out <- prometheus.MustNewConstMetric(m.orphans, prometheus.GaugeValue, orphans)

	var name string
	var finished, advanced, problems float64
	rows, _ := m.q.Query(ctx, `SELECT name, coalesce(extract(epoch FROM finished_at), 0),
			extract(epoch FROM greatest(advanced_at, finished_at, (SELECT created_at FROM deployment))), coalesce(problems, 0)
		FROM unnest($1::text[]) name LEFT JOIN upkeep_tasks USING (name)`, []Task{Backup, ScheduledBackup, Collect, Scrub, TreeCheck})
	_, err := pgx.ForEachRow(rows, []any{&name, &finished, &advanced, &problems}, func() error {
		out <- prometheus.MustNewConstMetric(m.finished, prometheus.GaugeValue, finished, name)
		out <- prometheus.MustNewConstMetric(m.advanced, prometheus.GaugeValue, advanced, name)
		out <- prometheus.MustNewConstMetric(m.problems, prometheus.GaugeValue, problems, name)
		return nil
	})
	return err
}
