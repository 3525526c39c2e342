package search

import (
	"context"
	"math"

	"github.com/jackc/pgx/v5"
	"github.com/prometheus/client_golang/prometheus"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/db"
	"simpan/internal/db/gauge"
	"simpan/internal/document"
	"simpan/internal/fault"
	"simpan/policy"
)

const actionStatsRead audit.Action = "STATS_READ" // recorded only when refused

// Backlog is what the index has yet to do for a tenant, and what it could not do.
type Backlog struct {
	Changed      int64        `json:"changed" doc:"Files and folders whose latest change is not indexed yet. What is in a folder is counted once its turn comes."`
	ToRead       int64        `json:"to_read" doc:"Files whose content waits to be read"`
	ToReread     int64        `json:"to_reread" doc:"Files that an earlier release read. They are found by whole words until they are read again."`
	ToScan       int64        `json:"to_scan" doc:"Scans and photographs that wait for OCR, which comes last"`
	OCRInstalled bool         `json:"ocr_installed" doc:"The node that answers has Tesseract"`
	Unread       []UnreadKind `json:"unread" doc:"Files whose content was not read, or not in full"`
}

// UnreadKind counts the files with one problem.
type UnreadKind struct {
	Reason string `json:"reason"`
	Detail string `json:"detail"`
	Files  int64  `json:"files"`
}

// Backlog counts the files of the caller's tenant that wait for the index, and none above the caller's clearance.
func (s *Service) Backlog(ctx context.Context, c *caller.Caller) (Backlog, error) {
	b := Backlog{OCRInstalled: s.canOCR(), Unread: []UnreadKind{}}
	if err := fault.Refusal(c.MayOversee(policy.StatsRead, false), "statistics"); err != nil {
		return b, s.recorder.Refused(ctx, audit.By(c, actionStatsRead, ""), err)
	}
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	var batch pgx.Batch
	batch.Queue(`SELECT coalesce(sum(files), 0)::int8 FROM (
			SELECT parent_id, count(*) AS files FROM (SELECT file_id FROM (`+unreadChanges+`) c UNION SELECT file_id FROM search_queue) waiting
			JOIN files ON id = file_id WHERE tenant_id = $2 AND greatest(classification, veil) <= $3 GROUP BY 1) folders, search_trail(parent_id)
		WHERE level <= $3`, math.MaxInt32, c.Tenant.ID, int16(c.Ceiling())).QueryRow(func(row pgx.Row) error { return row.Scan(&b.Changed) })
	batch.Queue(`SELECT CASE WHEN words IS NOT NULL THEN '' WHEN due_at IS NOT NULL THEN $3 ELSE problem END, count(*)
		FROM search_texts x JOIN search_entries e USING (blob_id) JOIN files f ON f.id = file_id
		WHERE x.tenant_id = $1 AND (words IS NOT NULL OR due_at IS NOT NULL OR problem IS NOT NULL) AND greatest(level, classification, veil) <= $2
		GROUP BY 1 ORDER BY 2 DESC, 1`, c.Tenant.ID, int16(c.Ceiling()), queuedReason).Query(func(rows pgx.Rows) error {
		var kind UnreadKind
		_, err := pgx.ForEachRow(rows, []any{&kind.Reason, &kind.Files}, func() error {
			b.add(kind)
			return nil
		})
		return err
	})
	err := s.pool.SendBatch(ctx, &batch).Close()
	return b, err
}

func (b *Backlog) add(kind UnreadKind) {
	switch kind.Reason {
	case "":
		b.ToReread = kind.Files
	case queuedReason:
		b.ToRead = kind.Files
	case string(document.NeedsOCR):
		b.ToScan = kind.Files
	default:
		kind.Detail = Reasons()[kind.Reason]
		b.Unread = append(b.Unread, kind)
	}
}

// NewMetrics returns a collector that measures the whole installation's backlog at each scrape.
func NewMetrics(q db.Querier) prometheus.Collector {
	return gauge.New(q, "simpan_search_backlog", "What waits for the search index: changes, content to read, or scans for OCR.", "queue", `
		VALUES ('changes', (SELECT count(*) FROM (`+unreadChanges+`) c) + (SELECT count(*) FROM search_queue)),
			('content', (SELECT count(*) FROM search_texts WHERE due_at IS NOT NULL OR words IS NOT NULL)),
			('scans', (SELECT count(*) FROM search_texts WHERE scan_at IS NOT NULL))`, math.MaxInt32)
}
