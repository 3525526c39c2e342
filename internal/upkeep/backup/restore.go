package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/blobstore"
	"simpan/internal/audit"
	"simpan/internal/cli/progress"
	"simpan/internal/db"
	"simpan/internal/tenancy/keys"
	"simpan/internal/upkeep/collector"
	"simpan/internal/upkeep/inventory"
	"simpan/internal/upkeep/points"
	"simpan/migrations"
)

const (
	// unfinishedTable exists from a restore's first step to its last, and keeps everything else out.
	unfinishedTable       = "unfinished_restore"
	restoreLock     int64 = 0x73696d70616e_0902
)

// RefuseUnfinished fails if a restore into the database has begun and not ended.
func RefuseUnfinished(ctx context.Context, q db.Querier) error {
	var unfinished bool
	if err := q.QueryRow(ctx, `SELECT to_regclass($1) IS NOT NULL`, unfinishedTable).Scan(&unfinished); err != nil || !unfinished {
		return err
	}
	return errors.New("a restore into this database has not finished; run simpan restore again")
}

// Target is where a backup is restored.
type Target struct {
	Pool      *pgxpool.Pool
	OpenBlobs func(prefix string) (*blobstore.Store, error)
	// ReuseBlobs accepts a store that the saved installation has been using, on the operator's word that it has stopped for good.
	ReuseBlobs bool
	Progress   io.Writer
}

// Restored is what a restore did.
type Restored struct {
	Transfer
	// At is the moment that the backup is of.
	At time.Time
	// Skipped names saved tables that are not Simpan's.
	Skipped []string
}

type restoration struct {
	Target
	*Unlocked
	conn   *pgx.Conn
	to     *blobstore.Store
	result Restored
}

// Restore fills an empty database, and a blob store, from the point. If it is cut short, nothing
// will serve from the database until it has been run again. Objects that do not read back are returned
// as damage, and do not keep the rest from being restored.
func (u *Unlocked) Restore(ctx context.Context, target Target) (_ Restored, err error) {
	for _, version := range u.catalogue.Schema {
		if !slices.Contains(migrations.Known(), version) {
			return Restored{}, fmt.Errorf("the backup has schema version %d, which this Simpan does not know: run the newer Simpan", version)
		}
	}
	r := restoration{Target: target, Unlocked: u, result: Restored{At: u.catalogue.CreatedAt}}
	if r.conn, err = connect(ctx, target.Pool); err != nil {
		return r.result, err
	}
	defer disconnect(ctx, r.conn)
	begun, loaded, err := r.inspectDatabase(ctx)
	if err != nil {
		return r.result, err
	}
	if r.to, err = target.OpenBlobs(u.catalogue.Deployment.String()); err != nil {
		return r.result, err
	}
	defer r.to.Close()
	var steps []func(context.Context) error
	if !begun {
		steps = append(steps, r.begin)
	}
	if !loaded {
		steps = append(steps, r.loadTables)
	}
	for _, step := range append(steps, r.copyObjects, r.finish) {
		if err := step(ctx); err != nil {
			return r.result, err
		}
	}
	return r.result, nil
}

func (r *restoration) inspectDatabase(ctx context.Context) (begun, loaded bool, err error) {
	var alone bool
	if err := r.conn.QueryRow(ctx, `SELECT pg_try_advisory_lock($1), to_regclass($2) IS NOT NULL`, restoreLock, unfinishedTable).Scan(&alone, &begun); err != nil {
		return false, false, err
	}
	if !alone {
		return false, false, errors.New("another restore into this database is running")
	}
	if !begun {
		tables, err := listTables(ctx, r.conn)
		if err == nil && len(tables) > 0 {
			err = fmt.Errorf("the database is not empty: it has the table %s. Restore needs a new database or data directory", tables[0].Name)
		}
		return false, false, err
	}
	var backup uuid.UUID
	if err := r.conn.QueryRow(ctx, `SELECT backup, loaded FROM `+unfinishedTable).Scan(&backup, &loaded); err != nil {
		return false, false, err
	}
	if backup != r.catalogue.ID {
		err = errors.New("the database holds an unfinished restore of another backup; finish that one, by its --id, or use a new database")
	}
	return true, loaded, err
}

func (r *restoration) begin(ctx context.Context) error {
	if !r.ReuseBlobs {
		for _, err := range r.to.Objects(ctx) {
			if err != nil {
				return err
			}
			return errors.New("the blob store already holds objects of this installation, and two servers must not share them. " +
				"Restore to another bucket or directory or, if the original has stopped for good, add --reuse-blobs")
		}
	}
	_, err := r.conn.Exec(ctx, fmt.Sprintf(`CREATE TABLE %s AS SELECT '%s'::uuid AS backup, false AS loaded`, unfinishedTable, r.catalogue.ID))
	return err
}

func (r *restoration) loadTables(ctx context.Context) error {
	if err := migrations.ApplyOnly(ctx, r.Pool, r.catalogue.Schema); err != nil {
		return err
	}
	return pgx.BeginFunc(ctx, r.conn, func(tx pgx.Tx) (err error) {
		if r.result.Skipped, err = r.catalogue.load(ctx, tx, r.store, r.Progress); err == nil {
			_, err = tx.Exec(ctx, `UPDATE `+unfinishedTable+` SET loaded = true`)
		}
		return err
	})
}

// copyObjects migrates first, since it reads the tables as they are today.
func (r *restoration) copyObjects(ctx context.Context) error {
	if err := migrations.Apply(ctx, r.Pool); err != nil {
		return err
	}
	ring, err := keys.Open(ctx, r.conn, r.master)
	if err != nil {
		return err
	}
	total, err := inventory.TotalSize(ctx, r.conn, "blobs")
	if err != nil {
		return err
	}
	bar := progress.Start(r.Progress, "Copying objects", progress.Bytes, total)
	defer bar.Finish()
	r.result.Transfer, err = copier{from: r.store, to: r.to, doubted: func(string) bool { return true }, bar: bar}.run(ctx, inventory.Live(r.conn, ring))
	return err
}

// finish is the last step of every restore. What a restored installation does afresh belongs here.
func (r *restoration) finish(ctx context.Context) error {
	// These tell of the original's store and nodes.
	if _, err := r.conn.Exec(ctx, `TRUNCATE store_marks, orphan_objects, damaged_blobs, job_schedule`); err != nil {
		return err
	}
	if err := (collector.Collector{Pool: r.Pool, Blobs: r.to}).TakeOver(ctx); err != nil {
		return err
	}
	return pgx.BeginFunc(ctx, r.conn, func(tx pgx.Tx) error {
		if err := points.Restored(ctx, tx, r.saved.series(), moments(r.saved.Points())); err != nil {
			return err
		}
		var batch pgx.Batch
		for _, d := range r.result.Damage {
			batch.Queue(`INSERT INTO damaged_blobs (blob_id, cause) VALUES ($1, $2)`, d.Blob, d.Cause)
		}
		ring, err := keys.Open(ctx, tx, r.master)
		if err == nil {
			err = audit.RecordRestore(ctx, tx, ring.Signer(), r.result.At)
		}
		if err != nil {
			return err
		}
		batch.Queue(renewFingerprint)
		batch.Queue(`DROP TABLE ` + unfinishedTable)
		return tx.SendBatch(ctx, &batch).Close()
	})
}
