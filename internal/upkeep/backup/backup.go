package backup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/blobstore"
	"simpan/internal/cli/progress"
	"simpan/internal/s3"
	"simpan/internal/tenancy/keys"
	"simpan/internal/upkeep"
	"simpan/internal/upkeep/collector"
	"simpan/internal/upkeep/inventory"
	"simpan/internal/upkeep/points"
)

const (
	// savedBlobs is a temporary copy of blobs as the snapshot had it. With it the snapshot, which
	// keeps vacuum waiting, need not last while objects are copied.
	savedBlobs = "pg_temp.saved_blobs"
	// tidyWithin bounds the clearing up after a run that has failed or was told to stop.
	tidyWithin = 10 * time.Second
)

// Source is an installation to be saved.
type Source struct {
	Pool  *pgxpool.Pool
	Ring  *keys.Ring
	Blobs *blobstore.Store
	// Keep is how many points the target is to hold. With 0, a single backup is replaced, and a history only grows.
	Keep int
	// Verify also reads back what earlier runs copied, and replaces what has decayed if the installation still has it.
	Verify bool
	// CopiesAtOnce, unless it is 0, spares a serving node.
	CopiesAtOnce int
	Progress     io.Writer
}

// Made is what a backup did.
type Made struct {
	Transfer
	// Points is the target's points, with the new one first.
	Points []Point
	// InHistory is false for a single backup, which the next replaces.
	InHistory bool
	Dropped   []Point
	// Freed counts the objects that were removed because no point needs them.
	Freed int64
	// Left is the purges that have left the last backup.
	Left []points.Purge
	// Earlier is what Verify found in the other points.
	Earlier  []Checked
	Warnings []string
}

type run struct {
	Source
	place    Place
	conn     *pgx.Conn
	store    *blobstore.Store
	mark     string
	manifest manifest // as the target has it
	made     Made
	// tables names the objects with the new point's tables.
	tables []string
	sound  soundBlobs
	// unchecked is true if a run that was cut short may have left copies that no point vouches for.
	unchecked bool
}

// Save adds this moment to the target. Until it has, the target remains a whole backup of the moments that
// it held before. Damage in the source is returned, and does not keep the rest from being saved.
func (s Source) Save(ctx context.Context, place Place) (Made, error) {
	ctx = s3.Patiently(ctx)
	r := &run{Source: s, place: place}
	var err error
	if r.conn, err = lock(ctx, s.Pool); err != nil {
		return r.made, err
	}
	defer disconnect(ctx, r.conn)
	if r.manifest, err = checkPlace(ctx, place, s.Ring.DeploymentID); err != nil {
		return r.made, err
	}
	if r.store, err = place.openStore(ctx, true); err != nil {
		return r.made, fmt.Errorf("open %s: %w", place, err)
	}
	defer r.store.Close()
	for _, step := range []func(context.Context) error{r.prepare, r.addMakingRoom, r.finish} {
		if err := step(ctx); err != nil {
			return r.made, err
		}
	}
	return r.made, nil
}

// lock gives the connection that keeps the collector, and other backups of this database, waiting.
func lock(ctx context.Context, pool *pgxpool.Pool) (*pgx.Conn, error) {
	conn, err := connect(ctx, pool)
	if err != nil {
		return nil, err
	}
	if err := collector.HoldOff(ctx, conn); err != nil {
		disconnect(ctx, conn)
		return nil, err
	}
	return conn, nil
}

func (r *run) series() points.Series {
	return points.Series{Location: r.place.String(), First: r.manifest.First}
}

func (r *run) warn(format string, args ...any) {
	r.made.Warnings = append(r.made.Warnings, fmt.Sprintf(format, args...))
}

// prepare takes the target over, and clears away what a run that was cut short has left there.
func (r *run) prepare(ctx context.Context) error {
	// By the mark a restore knows that this store is in use. A store that is full can still be saved.
	_ = collector.Collector{Pool: r.Pool, Blobs: r.Blobs}.Mark(ctx)
	if err := r.refuseLostManifest(ctx); err != nil {
		return err
	}
	interrupted, err := r.takeOver(ctx)
	if r.unchecked = interrupted; err != nil {
		return err
	}
	unknown, err := r.series().Confirm(ctx, r.conn, moments(r.manifest.points()))
	if unknown > 0 && r.manifest.Format == formatHistory {
		r.warn("%s has points that this database did not make. If a restored copy saves there too, give it a target of its own.", r.place)
	}
	if err != nil || !interrupted || r.manifest.Format == formatSingle { // a single backup has no index
		return err
	}
	return r.free(ctx, "blobs", nil)
}

// addMakingRoom drops the points beyond Keep first only if the target is full.
func (r *run) addMakingRoom(ctx context.Context) error {
	err := r.add(ctx)
	if errors.Is(err, blobstore.ErrFull) && r.Keep > 0 && len(r.manifest.History) > r.Keep {
		if err = r.commit(ctx, r.history(r.manifest.History)); err == nil {
			err = r.free(ctx, "blobs", nil)
		}
		if r.unchecked = true; err == nil {
			err = r.add(ctx)
		}
	}
	if errors.Is(err, blobstore.ErrFull) {
		return fmt.Errorf("%w. The points that %s has (%d) are whole; make room there, or keep fewer", err, r.place, len(r.manifest.points()))
	}
	return err
}

// draft is a point that the manifest does not have yet.
type draft struct {
	dump
	catalogue
	master keys.Master
	keys   inventory.Keys
	// trusted is false if nothing is known about the objects that are in the target already.
	trusted bool
}

func (r *run) add(ctx context.Context) (err error) {
	r.made.InHistory = r.Keep > 0 || r.manifest.Format == formatHistory
	d := &draft{dump: dump{store: r.store, inParts: r.made.InHistory, verify: r.Verify}, catalogue: catalogue{ID: uuid.New(), Deployment: r.Ring.DeploymentID}}
	if d.CreatedAt, err = points.Begin(ctx, r.conn, r.place.String()); err != nil {
		return err
	}
	point, err := r.makePoint(ctx, d)
	if err != nil {
		r.discard(ctx, d)
		return err
	}
	next := manifest{Format: formatSingle, Point: point}
	if r.made.InHistory {
		next = r.history(append([]Point{point}, r.manifest.points()...))
	}
	if r.manifest.First == "" {
		r.manifest.First = point.ID()
	}
	// While the connection lives, so does its lock.
	if err := r.series().Writing(ctx, r.conn, len(r.made.Damage)); err != nil {
		return err
	}
	return r.commit(ctx, next)
}

func (r *run) history(all []Point) manifest {
	if r.Keep > 0 {
		all = all[:min(r.Keep, len(all))]
	}
	return manifest{Format: formatHistory, History: all}
}

// commit replaces the manifest, which adds and drops points in one step.
func (r *run) commit(ctx context.Context, next manifest) error {
	next.Deployment, next.First = r.manifest.Deployment, r.manifest.First
	if err := r.checkMark(ctx); err != nil {
		return err
	}
	if err := next.write(ctx, r.place); err != nil {
		return err
	}
	for _, p := range r.manifest.points() {
		if !slices.ContainsFunc(moments(next.points()), p.CreatedAt.Equal) {
			r.made.Dropped = append(r.made.Dropped, p)
		}
	}
	r.manifest, r.made.Points = next, next.points()
	_, err := r.series().Confirm(ctx, r.conn, moments(next.points()))
	return err
}

// discard gives back the room of the tables, whose keys are about to be lost. The next run clears up what this cannot.
func (r *run) discard(ctx context.Context, d *draft) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), tidyWithin)
	defer cancel()
	_ = points.Abandon(ctx, r.conn)
	for _, blob := range d.stored {
		_ = r.store.Delete(ctx, blob.Object)
	}
}

func (r *run) makePoint(ctx context.Context, d *draft) (point Point, err error) {
	if err := pgx.BeginTxFunc(ctx, r.conn, pgx.TxOptions{IsoLevel: pgx.RepeatableRead}, func(tx pgx.Tx) error { return r.snapshot(ctx, tx, d) }); err != nil {
		return point, err
	}
	if err := r.copyObjects(ctx, d); err != nil {
		return point, err
	}
	point = Point{CreatedAt: d.CreatedAt.UTC(), MasterKey: d.master.Fingerprint()}
	var stored *lines
	if r.made.InHistory {
		blob, err := d.add(ctx, func(to io.Writer) (int64, error) { return 1, json.NewEncoder(to).Encode(d.catalogue) })
		if err != nil {
			return point, fmt.Errorf("save the catalogue: %w", err)
		}
		if point.Index, err = r.saveIndex(ctx, d, append(d.objects(), blob.Object)); err != nil {
			return point, fmt.Errorf("save the index: %w", err)
		}
		stored = &blob
	}
	for _, blob := range d.stored {
		if err := blob.readBack(ctx, r.store); err != nil {
			return point, fmt.Errorf("read the tables back: %w", err)
		}
	}
	point.Catalogue, err = d.seal(d.master, stored)
	return point, err
}

func (r *run) snapshot(ctx context.Context, tx pgx.Tx, d *draft) (err error) {
	if err := points.Bound(ctx, tx); err != nil {
		return err
	}
	if d.master, err = r.Ring.InForce(ctx, tx); err != nil {
		return err
	}
	if d.keys, err = inventory.LoadKeys(ctx, tx, r.Ring); err != nil {
		return err
	}
	// After a rotation nothing is shared that the former key opens.
	if earlier := r.manifest.points(); len(earlier) > 0 {
		d.before, _, err = earlier[0].unlock(ctx, r.store, d.master)
		if d.trusted = err == nil; err != nil && !errors.Is(err, errWrongKey) && !errors.Is(err, blobstore.ErrDamaged) {
			return err
		}
	}
	d.tx, d.bar = tx, progress.Start(r.Progress, "Saving the database", progress.Bytes, 0)
	defer d.bar.Finish()
	if err := d.fill(ctx, &d.catalogue); err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `DROP TABLE IF EXISTS `+savedBlobs+`; CREATE TABLE `+savedBlobs+` AS TABLE blobs;
		CREATE INDEX ON `+savedBlobs+` (storage_path); ANALYZE `+savedBlobs)
	return err
}

func (r *run) copyObjects(ctx context.Context, d *draft) error {
	total, err := inventory.TotalSize(ctx, r.conn, savedBlobs)
	if err != nil {
		return err
	}
	vouched, err := r.vouchedFor(ctx)
	if err != nil {
		return err
	}
	c := copier{from: r.Blobs, to: r.store, bar: progress.Start(r.Progress, "Copying objects", progress.Bytes, total), doubted: func(object string) bool {
		_, damaged := slices.BinarySearch(d.before.Damaged, object)
		return damaged || r.Verify || !d.trusted || r.unchecked && !vouched[object]
	}}
	defer c.bar.Finish()
	if r.CopiesAtOnce > 0 {
		c.turns = make(chan struct{}, r.CopiesAtOnce)
	}
	if r.Verify && r.made.InHistory {
		r.sound = soundBlobs{}
		c.sound = r.sound
	}
	if r.made.Transfer, err = c.run(ctx, inventory.Table(r.conn, savedBlobs, d.keys)); err != nil {
		return err
	}
	for _, damage := range r.made.Damage {
		d.Damaged = append(d.Damaged, damage.Object)
	}
	slices.Sort(d.Damaged)
	d.Damaged, r.tables = slices.Compact(d.Damaged), d.objects()
	return nil
}

// finish is how what has been purged, and its keys in the dropped points' tables, leave the backup.
func (r *run) finish(ctx context.Context) (err error) {
	if err = r.free(ctx, savedBlobs, r.tables); err == nil {
		err = r.release(ctx)
	}
	if err != nil {
		return fmt.Errorf("the backup is complete, but what it no longer needs was not removed: %w", err)
	}
	if err := upkeep.Backup.Finished(ctx, r.conn, len(r.made.Damage)); err != nil {
		return err
	}
	if r.sound != nil {
		r.made.Earlier, err = check(ctx, r.store, r.made.Points[1:], r.Ring.Masters(), r.sound, r.Progress)
	}
	return errors.Join(err, r.store.Delete(ctx, r.mark))
}
