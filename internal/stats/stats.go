// Package stats sums up a tenant's storage and activity, counting nothing above the reader's clearance.
package stats

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/caller"
	"simpan/internal/fault"
	"simpan/policy"
)

const actionRead audit.Action = "STATS_READ" // recorded only when refused

const maxDays = 366

// Service reads the statistics.
type Service struct {
	pool     *pgxpool.Pool
	recorder *audit.Recorder
	recent   *recent
}

// New returns the service.
func New(pool *pgxpool.Pool, recorder *audit.Recorder) *Service {
	return &Service{pool: pool, recorder: recorder, recent: newRecent()}
}

// Statistics is a tenant at a glance.
type Statistics struct {
	CountedAt   time.Time      `json:"counted_at" doc:"When the count began. One that takes a second or more is reused for five minutes."`
	ActiveUsers int64          `json:"active_users"`
	Spaces      int64          `json:"spaces"`
	Storage     []LabelStorage `json:"storage" doc:"One entry for each label that you are cleared for, lowest first"`
	Activity    []DayActivity  `json:"activity" doc:"One entry for each day (UTC), ending today"`
}

// LabelStorage is what the files with one label take up. A copy counts in full, as it does for quota.
type LabelStorage struct {
	Classification string       `json:"classification"`
	Level          policy.Level `json:"classification_level"`
	Files          int64        `json:"files" doc:"Live files"`
	UsedBytes      int64        `json:"used_bytes"`
	TrashBytes     int64        `json:"trash_bytes"`
	HistoryBytes   int64        `json:"history_bytes"`
}

// DayActivity counts one day's audit entries.
type DayActivity struct {
	Date      string `json:"date" format:"date"`
	Uploads   int64  `json:"uploads"`
	Downloads int64  `json:"downloads"`
	SignIns   int64  `json:"sign_ins"`
	Other     int64  `json:"other" doc:"Every other action that succeeded"`
	Refused   int64  `json:"refused" doc:"Actions that were denied or failed"`
}

// Read returns the statistics of the caller's tenant, with the activity of the last days.
func (s *Service) Read(ctx context.Context, c *caller.Caller, days int) (all Statistics, err error) {
	if err := fault.Refusal(c.MayOversee(policy.StatsRead, false), "statistics"); err != nil {
		return all, s.recorder.Refused(ctx, audit.By(c, actionRead, ""), err)
	}
	if days < 1 || days > maxDays {
		return all, fault.InField("days", "must be from 1 to %d", maxDays)
	}
	return s.recent.get(ctx, scope{c.Tenant.ID, c.Ceiling(), days}, s.count)
}

func (s *Service) count(ctx context.Context, of scope) (all Statistics, err error) {
	all.CountedAt = time.Now().UTC()
	err = s.pool.QueryRow(ctx, `SELECT
		(SELECT count(*) FROM users WHERE tenant_id = $1 AND active),
		(SELECT count(*) FROM spaces s JOIN files root USING (id) WHERE s.tenant_id = $1 AND root.classification <= $2)`,
		of.tenant, int16(of.ceiling)).Scan(&all.ActiveUsers, &all.Spaces)
	if err != nil {
		return all, err
	}
	if all.Storage, err = s.storage(ctx, of); err != nil {
		return all, err
	}
	all.Activity, err = s.activity(ctx, of)
	return all, err
}

// storage walks the folders, since a deletion or a veil is stored only on the top of what it covers.
func (s *Service) storage(ctx context.Context, of scope) ([]LabelStorage, error) {
	rows, _ := s.pool.Query(ctx, `
		WITH RECURSIVE folder AS MATERIALIZED (
			SELECT id, parent_id, veil, deleted_at FROM files WHERE tenant_id = $1 AND is_folder
		), walk AS (
			SELECT id, veil, false AS trashed FROM folder WHERE parent_id IS NULL
			UNION ALL
			SELECT f.id, greatest(f.veil, walk.veil), walk.trashed OR f.deleted_at IS NOT NULL
			FROM walk JOIN folder f ON f.parent_id = walk.id
		), file AS NOT MATERIALIZED (
			SELECT f.id, f.size_bytes, f.version_number, greatest(f.classification, f.veil, walk.veil) AS level,
				walk.trashed OR f.deleted_at IS NOT NULL AS trashed
			FROM files f JOIN walk ON walk.id = f.parent_id WHERE f.tenant_id = $1 AND NOT f.is_folder
		), present AS (
			SELECT level, count(*) FILTER (WHERE NOT trashed) AS files, sum(size_bytes) FILTER (WHERE NOT trashed) AS used,
				sum(size_bytes) FILTER (WHERE trashed) AS trash
			FROM file GROUP BY 1
		), earlier AS (
			SELECT greatest(v.classification, file.level) AS level, sum(v.size_bytes) AS history
			FROM file JOIN file_versions v ON v.file_id = file.id AND v.version_number < file.version_number
			WHERE file.version_number > 1 GROUP BY 1
		)
		SELECT name, level, coalesce(files, 0), coalesce(used, 0)::int8, coalesce(trash, 0)::int8, coalesce(history, 0)::int8
		FROM classifications LEFT JOIN present USING (level) LEFT JOIN earlier USING (level)
		WHERE tenant_id = $1 AND level <= $2 ORDER BY level`, of.tenant, int16(of.ceiling))
	return pgx.CollectRows(rows, pgx.RowToStructByPos[LabelStorage])
}

func (s *Service) activity(ctx context.Context, of scope) ([]DayActivity, error) {
	first := time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, 1-of.days)
	rows, _ := s.pool.Query(ctx, `
		WITH counted AS (
			SELECT (created_at AT TIME ZONE 'UTC')::date AS day, CASE WHEN outcome = 'SUCCESS' THEN action ELSE '' END AS action, count(*) AS n
			FROM audit_logs WHERE tenant_id = $1 AND classification <= $2 AND created_at >= $3 GROUP BY 1, 2
		)
		SELECT to_char(day, 'YYYY-MM-DD'),
			coalesce(sum(n) FILTER (WHERE action = 'FILE_UPLOAD'), 0)::int8,
			coalesce(sum(n) FILTER (WHERE action = 'FILE_DOWNLOAD'), 0)::int8,
			coalesce(sum(n) FILTER (WHERE action = 'AUTH_LOGIN'), 0)::int8,
			coalesce(sum(n) FILTER (WHERE action NOT IN ('FILE_UPLOAD', 'FILE_DOWNLOAD', 'AUTH_LOGIN', '')), 0)::int8,
			coalesce(sum(n) FILTER (WHERE action = ''), 0)::int8
		FROM (SELECT ($3 AT TIME ZONE 'UTC')::date + i AS day FROM generate_series(0, $4::int - 1) i) calendar
		LEFT JOIN counted USING (day) GROUP BY day ORDER BY day`, of.tenant, int16(of.ceiling), first, of.days)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[DayActivity])
}
