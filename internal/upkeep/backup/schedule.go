package backup

import (
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"simpan/internal/db/jobs"
	"simpan/internal/upkeep"
	"simpan/internal/upkeep/collector"
	"simpan/internal/upkeep/points"
)

const (
	lookEvery = time.Minute
	// longestRest is enough for a step of the collector, which a backup holds off.
	longestRest = 20 * time.Minute
	firstRetry  = 5 * time.Minute
	// scheduledCopies leaves most of a node's disk and network to the drive.
	scheduledCopies = 2
)

// Schedule has the server make backups by itself.
type Schedule struct {
	Source
	Place Place
	Every time.Duration
	// At, unless it is nil, is a time of day in the server's zone at which one of them is due.
	At *time.Duration
}

// Job runs on one node at a time. It goes by the database's record, so it outlasts restarts, and a point
// that the command has saved in the same place counts.
func (s Schedule) Job() jobs.Job {
	return jobs.Job{Name: "backup", Every: min(s.Every, lookEvery), Run: s.runIfDue}
}

// attempt is how the schedule's last run ended.
type attempt struct {
	ended time.Time
	// failures counts those in a row.
	failures int
}

func (s Schedule) due(now, newest time.Time, last attempt) bool {
	rest := min(s.Every/2, longestRest)
	if last.failures > 0 {
		rest = min(s.Every, firstRetry<<min(last.failures-1, 10))
	}
	return now.Sub(last.ended) >= rest && !newest.After(s.lastTurn(now))
}

// lastTurn gives the latest moment at which a backup became due.
func (s Schedule) lastTurn(now time.Time) time.Time {
	if s.At == nil {
		return now.Add(-s.Every)
	}
	// Counted on the wall clock, which summer time moves.
	_, offset := now.Zone()
	sinceFirst := time.Duration(now.UnixNano()) + time.Duration(offset)*time.Second - *s.At
	return now.Add(-(sinceFirst % s.Every))
}

func (s Schedule) runIfDue(ctx context.Context) error {
	var now time.Time
	var last attempt
	if err := s.Pool.QueryRow(ctx, `SELECT now(), coalesce(max(finished_at), 'epoch'), coalesce(max(problems), 0) FROM upkeep_tasks WHERE name = $1`,
		upkeep.ScheduledBackup).Scan(&now, &last.ended, &last.failures); err != nil {
		return err
	}
	newest, _, err := points.Newest(ctx, s.Pool, s.Place.String())
	if err != nil || !s.due(now.Local(), newest, last) {
		return err
	}
	s.CopiesAtOnce = scheduledCopies
	made, err := s.Save(ctx, s.Place)
	switch {
	case ctx.Err() != nil || errors.Is(err, collector.ErrBackupRunning):
		return nil
	case err != nil:
		return errors.Join(err, upkeep.ScheduledBackup.Finished(ctx, s.Pool, last.failures+1))
	}
	logMade(zerolog.Ctx(ctx), made)
	return upkeep.ScheduledBackup.Finished(ctx, s.Pool, 0)
}

func logMade(log *zerolog.Logger, made Made) {
	log.Info().Str("point", made.Points[0].ID()).Int("points", len(made.Points)).Int64("objects", made.Copied).Int64("bytes", made.CopiedBytes).
		Int64("freed", made.Freed).Int("purges_left", len(made.Left)).Msg("made a backup")
	for _, warning := range made.Warnings {
		log.Warn().Msg(warning)
	}
	if len(made.Damage) > 0 {
		log.Error().Int("blobs", len(made.Damage)).Msg("the backup lacks content that could not be read; run simpan fsck --deep")
	}
}
