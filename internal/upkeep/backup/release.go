package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/s3"
	"simpan/internal/upkeep/points"
)

// release records which points are gone, and with them which purged files. A versioned bucket still holds
// a dropped point for as long as it keeps a former manifest that lists it.
func (r *run) release(ctx context.Context) (err error) {
	held := moments(r.manifest.points())
	hidden, err := hiddenPoints(ctx, r.place, held)
	switch {
	case errors.Is(err, s3.ErrRefused):
		r.warn("The versions in %s may not be read, so dropped points still count as held. Allow s3:ListBucketVersions and s3:GetObjectVersion.", r.place)
		return nil
	case err != nil:
		return err
	case len(hidden) > 0:
		r.warn("%s is versioned, and still has dropped points (%d) with their room and their purged files. Let a lifecycle rule expire its noncurrent versions.",
			r.place, len(hidden))
	}
	r.made.Left, err = r.series().Retain(ctx, r.conn, append(held, hidden...))
	return err
}

// hiddenPoints gives those that only a former manifest lists.
func hiddenPoints(ctx context.Context, place Place, listed []time.Time) (hidden []time.Time, err error) {
	former, err := place.formerManifests(ctx)
	for _, content := range former {
		m, _ := parseManifest(content) // one that does not parse holds nothing
		for _, at := range moments(m.points()) {
			if !slices.ContainsFunc(listed, at.Equal) && !slices.ContainsFunc(hidden, at.Equal) {
				hidden = append(hidden, at)
			}
		}
	}
	return hidden, err
}

// Forget takes the operator's word that the points which were saved in a place, and are not there now, have been
// destroyed. With an id it is only about that one. A nil place is wherever an earlier release saved its last backup.
func Forget(ctx context.Context, pool *pgxpool.Pool, place Place, id string) (points.Removal, error) {
	conn, err := lock(ctx, pool)
	if err != nil {
		return points.Removal{}, err
	}
	defer disconnect(ctx, conn)
	location, there := points.BeforeUpgrade, []time.Time(nil)
	if place != nil {
		saved, err := Read(ctx, place)
		if location = place.String(); err == nil {
			there = moments(saved.Points())
		} else if !errors.Is(err, fs.ErrNotExist) {
			return points.Removal{}, err
		}
	}
	removal, err := points.Forget(ctx, conn, location, id, there)
	if err == nil && len(removal.Points) == 0 {
		err = fmt.Errorf("there is nothing to forget: no such point is known to have been in %s, or it is still there", location)
	}
	return removal, err
}
