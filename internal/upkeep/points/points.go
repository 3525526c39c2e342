// Package points records the points in time that backups hold, and tells which purged files are still in them.
//
// A point holds a purged file for as long as its tables can be decrypted, since the keys of the content are
// there and nowhere else. What stays of the file in a pack that another point needs is without a key.
// Whoever changes the record must hold the backup lock, or be alone in the database.
package points

import (
	"context"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
)

// BeforeUpgrade is the location of the last backup that an earlier release made, since it noted none.
const BeforeUpgrade = "before-upgrade"

// ID names the point of a moment.
func ID(at time.Time) string {
	return strings.Replace(at.UTC().Format("20060102-150405.000000"), ".", "-", 1)
}

// Series is the points of one target.
type Series struct {
	Location string
	// First is the id of the first point that the target ever held. Several disks may take turns at a location.
	First string
}

// Begin records a backup that is about to take its snapshot, and gives its moment.
// Purges that are complete by now will not be in it.
func Begin(ctx context.Context, conn *pgx.Conn, location string) (at time.Time, err error) {
	err = pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if err := Abandon(ctx, tx); err != nil {
			return err
		}
		// Each moment follows the one before, also if the clock is put back.
		if err := tx.QueryRow(ctx, `INSERT INTO backup_points (location, series, created_at, horizon)
			SELECT $1, '', greatest(clock_timestamp(), max(created_at) + interval '1 microsecond'), 'infinity' FROM backup_points
			RETURNING created_at`, location).Scan(&at); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `UPDATE purges SET settled_at = $1 WHERE coalesce(settled_at, 'infinity') = 'infinity'
			AND NOT EXISTS (SELECT FROM files WHERE id = file_id AND purged)`, at)
		return err
	})
	return at, err
}

// Abandon forgets the backups that were begun and never written. Their keys went with their process.
func Abandon(ctx context.Context, q db.Querier) error {
	_, err := q.Exec(ctx, `DELETE FROM backup_points WHERE series = ''`)
	return err
}

// Bound notes, in a backup's snapshot, that nothing made later is in it. The pieces of an unfinished upload
// may yet become a file, so with those there is no such bound.
func Bound(ctx context.Context, snapshot pgx.Tx) error {
	_, err := snapshot.Exec(ctx, `UPDATE backup_points SET horizon = greatest(created_at, clock_timestamp())
		WHERE series = '' AND NOT EXISTS (SELECT FROM upload_chunks)`)
	return err
}

// Writing records that the backup that was begun may be in the target from now on.
func (s Series) Writing(ctx context.Context, q db.Querier, problems int) error {
	_, err := q.Exec(ctx, `UPDATE backup_points SET series = $1, problems = $2 WHERE series = ''`, s.First, problems)
	return err
}

// Confirm records that the target holds these points, and gives how many of them were not known.
func (s Series) Confirm(ctx context.Context, q db.Querier, held []time.Time) (unknown int, err error) {
	err = q.QueryRow(ctx, `
		WITH known AS (UPDATE backup_points SET confirmed = true WHERE (location, series) = ($1, $2) AND created_at = ANY ($3)),
		found AS (
			INSERT INTO backup_points (location, series, created_at, horizon, confirmed)
			SELECT $1, $2, at, coalesce((SELECT max(horizon) FROM backup_points WHERE created_at = at), at + interval '1 minute'), true
			FROM unnest($3::timestamptz[]) at ON CONFLICT DO NOTHING RETURNING created_at),
		news AS (SELECT created_at FROM found WHERE NOT EXISTS (SELECT FROM backup_points WHERE created_at = found.created_at)),
		located AS (DELETE FROM backup_points b USING news WHERE location = $4 AND news.created_at BETWEEN b.created_at AND horizon)
		SELECT count(*) FROM news`, s.Location, s.First, held, BeforeUpgrade).Scan(&unknown)
	return unknown, err
}

// Restored corrects the record that came with a restored point, which was saved while that point was being made.
func Restored(ctx context.Context, q db.Querier, from Series, held []time.Time) error {
	_, err := q.Exec(ctx, `UPDATE backup_points SET series = $1, confirmed = true WHERE series = ''`, from.First)
	if err == nil {
		_, err = from.Confirm(ctx, q, held)
	}
	return err
}

// Retain records that the target holds no points but these, and gives the purges that have thus left the last backup.
func (s Series) Retain(ctx context.Context, conn *pgx.Conn, held []time.Time) ([]Purge, error) {
	removal, err := remove(ctx, conn, false, `(location, series) = ($1, $2) AND created_at <> ALL ($3)`, s.Location, s.First, held)
	return removal.Left, err
}

// Forget takes the operator's word that points at a location have been destroyed: the one with an id, or
// without one all. It spares those that are still there.
func Forget(ctx context.Context, conn *pgx.Conn, location, id string, there []time.Time) (Removal, error) {
	if err := Abandon(ctx, conn); err != nil {
		return Removal{}, err
	}
	return remove(ctx, conn, true, `location = $1 AND $2 IN ('', to_char(created_at AT TIME ZONE 'UTC', 'YYYYMMDD-HH24MISS-US'))
		AND created_at <> ALL (coalesce($3::timestamptz[], '{}'))`, location, id, there)
}

// Newest gives the moment of the latest point that is known to be at a location, and how many are. It is zero if none is.
func Newest(ctx context.Context, q db.Querier, location string) (at time.Time, count int, err error) {
	err = q.QueryRow(ctx, `SELECT coalesce(max(created_at), $2), count(*) FROM backup_points WHERE location = $1 AND confirmed`,
		location, time.Time{}).Scan(&at, &count)
	return at, count, err
}

// Point is one that a target is known to hold.
type Point struct {
	ID        string    `json:"id"`
	CreatedAt time.Time `json:"created_at"`
	Location  string    `json:"location"`
}
