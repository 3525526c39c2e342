package search

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/semaphore"

	"simpan/internal/db"
	"simpan/internal/document"
	"simpan/internal/drive"
	"simpan/internal/tenancy"
)

// Every is the pause between an Indexer's turns.
const Every = 500 * time.Millisecond

const maxRetryPause = time.Minute

// indexLock is the advisory lock under which one node at a time changes entries.
const indexLock = 0x73696d70_73726368

// Indexer keeps the index up to date. Each node runs one; it is not for concurrent use.
type Indexer struct {
	pool    *pgxpool.Pool
	drive   *drive.Drive
	tenants *tenancy.Loader
	pace    pace
	// documents outlives a turn, so that PDFium starts once.
	documents *document.Reader
	canOCR    func() bool
	// now is the clock of the pace.
	now func() time.Time
	// sliceSize is the number of files in a slice of the index.
	sliceSize int
	// reading and scanning limit the blobs that are read at once, and background waits for those that outlast a turn.
	reading, scanning *semaphore.Weighted
	background        sync.WaitGroup
	// retried is true once the failures from before this node started have been queued again.
	retried bool
	// A batch of entries that failed waits until retryAt. It would be the same batch again, and may be a whole rebuild.
	retryAt    time.Time
	retryPause time.Duration
}

// NewIndexer returns an Indexer. activity is a count that rises with the requests that this node serves.
func NewIndexer(pool *pgxpool.Pool, d *drive.Drive, tenants *tenancy.Loader, activity func() int64) *Indexer {
	return &Indexer{pool: pool, drive: d, tenants: tenants, pace: pace{activity: activity}, sliceSize: filesPerSlice,
		documents: document.NewReader(document.DefaultLimits()), canOCR: document.CanOCR, now: time.Now,
		reading: semaphore.NewWeighted(mostReadings), scanning: semaphore.NewWeighted(1)}
}

// work is what there is to do.
type work struct {
	entries, texts, scans, caps bool
	lastChange                  int64
}

func (x *Indexer) findWork(ctx context.Context) (b work, err error) {
	err = x.lookups(ctx, func(batch *pgx.Batch) {
		batch.Queue(`SELECT EXISTS (`+unreadChanges+`) OR (SELECT true FROM search_queue ORDER BY priority DESC LIMIT 1) IS TRUE
				OR NOT EXISTS (SELECT FROM search_progress WHERE drained_at > now() - interval '1 hour' AND unread @> int8range(last + 1, NULL)),
			`+toRead.next("")+` IS NOT NULL, `+toScan.next("")+` IS NOT NULL,
			EXISTS (SELECT id, epoch FROM tenants EXCEPT SELECT tenant_id, access_epoch FROM search_caps),
			last FROM `+lastChange+` journal (last)`, 1).
			QueryRow(func(row pgx.Row) error { return row.Scan(&b.entries, &b.texts, &b.scans, &b.caps, &b.lastChange) })
	})
	b.entries = b.entries || b.caps
	return b, err
}

// The tables fill and empty faster than they are analysed, so plans are made to go by index.
// A lost commit loses nothing, since the work that it did is then still to do.
const indexerSettings = `SELECT set_config('enable_seqscan', 'off', true), set_config('synchronous_commit', 'off', true),
	set_config('max_parallel_workers_per_gather', '0', true)`

// mostAtOnce bounds the statements that are sent together, because the driver copies them several times over.
const mostAtOnce = 32

// lookups runs statements as one transaction under indexerSettings.
func (x *Indexer) lookups(ctx context.Context, queue func(*pgx.Batch)) error {
	ctx, cancel := db.Detach(ctx)
	defer cancel()
	var batch pgx.Batch
	batch.Queue(indexerSettings)
	if queue(&batch); batch.Len() <= mostAtOnce {
		return x.pool.SendBatch(ctx, &batch).Close()
	}
	return pgx.BeginFunc(ctx, x.pool, func(tx pgx.Tx) error {
		for statements := range slices.Chunk(batch.QueuedQueries, mostAtOnce) {
			if err := tx.SendBatch(ctx, &pgx.Batch{QueuedQueries: statements}).Close(); err != nil {
				return err
			}
		}
		return nil
	})
}

// Run takes a turn: it indexes until nothing is left, or until the server has better things to do.
func (x *Indexer) Run(ctx context.Context) error {
	defer func() {
		if ctx.Err() != nil { // let the claims be given back before the database closes
			x.background.Wait()
			x.documents.Close()
		}
	}()
	if !x.retried {
		if err := x.retryFailures(ctx); err != nil {
			return err
		}
		x.retried = true
	}
	for ctx.Err() == nil {
		b, err := x.findWork(ctx)
		if err != nil {
			return err
		}
		size := x.pace.allow(x.now(), b.lastChange, b.entries || b.texts)
		if b.scans && !b.entries && !b.texts && x.canOCR() && x.pace.allowScan(x.now()) {
			return x.startScan(ctx)
		}
		if size == 0 {
			return nil
		}
		worked := false
		if b.entries && time.Now().After(x.retryAt) {
			if worked, err = x.updateEntries(ctx, b.caps, size); err != nil {
				x.retryPause = min(max(2*x.retryPause, Every), maxRetryPause)
				x.retryAt = time.Now().Add(x.retryPause)
				return err
			}
			x.retryPause = 0
		}
		read, err := x.readSome(ctx, size)
		if err != nil || !worked && !read {
			return err
		}
	}
	return nil
}

// updateEntries does one batch, unless another node is at it.
func (x *Indexer) updateEntries(ctx context.Context, newCaps bool, size int) (locked bool, err error) {
	err = db.InTx(ctx, x.pool, func(ctx context.Context, tx pgx.Tx) error {
		if err := tx.QueryRow(ctx, indexerSettings+`, pg_try_advisory_xact_lock($1)`, int64(indexLock)).Scan(nil, nil, nil, &locked); err != nil || !locked {
			return err
		}
		if newCaps {
			if err := x.queueChangedCaps(ctx, tx); err != nil {
				return err
			}
		}
		if err := queueChanges(ctx, tx, size); err != nil {
			return err
		}
		files, err := takeQueued(ctx, tx, size)
		if err == nil && files != nil {
			if err = cutSlices(ctx, tx, files, x.sliceSize); err == nil {
				err = saveEntries(ctx, tx, files)
			}
		}
		if err != nil {
			return err
		}
		return settle(ctx, tx)
	})
	return locked, err
}
