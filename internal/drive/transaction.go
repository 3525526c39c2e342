package drive

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/audit"
	"simpan/internal/db"
)

// transaction gathers statements and sends them only when it needs an answer, or commits.
// Most changes therefore take two round trips: one to lock and look, one to write and commit.
type transaction struct {
	ctx   context.Context
	conn  *pgxpool.Conn
	batch *pgx.Batch
	// began is the database's clock at the start, and now once the locks were held.
	began, now time.Time
	epoch      int64
	trees      map[uuid.UUID]*tree
	// grouped is true if uploads share the transaction.
	grouped bool
	// presumed is true if it goes by an outlook, and has neither locked nor looked. Its times are then zero, and the inserts fill them in.
	presumed bool
	// writes counts statements, to tell whether a failed change has left anything behind.
	writes int

	// Inserts that follow each other go out as one statement a table.
	newBlobs, newFiles, newVersions db.Rows
	journalRows                     db.Rows
	entries                         []audit.Entry
}

// begin queues the start of a transaction that holds the locks of some trees.
func (d *Drive) begin(ctx context.Context, tenant uuid.UUID, trees []uuid.UUID) (*transaction, error) {
	t, err := d.beginUnlocked(ctx)
	if err != nil {
		return nil, err
	}
	t.lockTrees(trees)
	t.batch.Queue(`SELECT now(), clock_timestamp(), access_epoch FROM tenants WHERE id = $1`, tenant).
		QueryRow(func(row pgx.Row) error { return row.Scan(&t.began, &t.now, &t.epoch) })
	return t, nil
}

func (d *Drive) beginUnlocked(ctx context.Context) (*transaction, error) {
	conn, err := d.pool.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	t := &transaction{ctx: ctx, conn: conn, batch: &pgx.Batch{}, trees: map[uuid.UUID]*tree{}}
	t.batch.Queue(`BEGIN ISOLATION LEVEL READ COMMITTED`)
	return t, nil
}

// exec queues a statement that writes.
func (t *transaction) exec(sql string, args ...any) *pgx.QueuedQuery {
	t.writes++
	return t.query(sql, args...)
}

// query queues a statement. Its callback runs at the next send.
func (t *transaction) query(sql string, args ...any) *pgx.QueuedQuery {
	t.queueInserts()
	return t.batch.Queue(sql, args...)
}

// scan sends a query that gives exactly one row, behind all that is queued.
func (t *transaction) scan(query *pgx.QueuedQuery, targets ...any) error {
	query.QueryRow(func(row pgx.Row) error { return row.Scan(targets...) })
	return t.send()
}

// collect sends a query, behind all that is queued, and reads its columns into T's fields.
func collect[T any](t *transaction, query *pgx.QueuedQuery) (found []T, err error) {
	query.Query(func(rows pgx.Rows) (err error) {
		found, err = pgx.CollectRows(rows, pgx.RowToStructByPos[T])
		return err
	})
	err = t.send()
	return found, err
}

func (t *transaction) insert(rows *db.Rows, values ...any) {
	t.writes++
	rows.Add(values...)
}

var (
	insertBlobs = db.Insert("blobs", "id uuid", "tenant_id uuid", "key_generation int4", "storage_path text", "storage_offset int8",
		"size_bytes int8", "wrapped_key bytea")
	insertFiles = db.Insert("files", "id uuid", "tenant_id uuid", "owner_id uuid", "parent_id uuid", "created_by uuid", "version_id uuid",
		"blob_id uuid", "size_bytes int8", "created_at now", "modified_at now", "version_number int4", "classification int2", "veil int2",
		"is_folder bool", "temporary bool", "name text", "name_key text")
	insertVersions = db.Insert("file_versions", "id uuid", "file_id uuid", "blob_id uuid", "uploaded_by uuid", "size_bytes int8",
		"created_at now", "modified_at now", "version_number int4", "classification int2")
)

func (t *transaction) queueInserts() {
	t.newBlobs.Queue(t.batch, insertBlobs)
	t.newFiles.Queue(t.batch, insertFiles)
	t.newVersions.Queue(t.batch, insertVersions)
}

// send asks the database in the middle of a change, which a presumed one must not.
func (t *transaction) send() error {
	if t.presumed {
		return errNeedsLook
	}
	return t.flush()
}

func (t *transaction) flush() error {
	t.queueInserts()
	batch := t.batch
	t.batch = &pgx.Batch{}
	if batch.Len() == 0 {
		return nil
	}
	return t.conn.SendBatch(t.ctx, batch).Close()
}

// lend sends what is queued, and gives the transaction to another subject to write in. They must not end it.
func (t *transaction) lend() (pgx.Tx, error) {
	t.writes++
	if err := t.send(); err != nil {
		return nil, err
	}
	return t.conn.BeginTx(t.ctx, pgx.TxOptions{BeginQuery: `SELECT`}) // it has begun already
}

// tick returns a time later than any that the transaction has used.
func (t *transaction) tick() time.Time {
	t.now = t.now.Add(time.Microsecond)
	return t.now
}

// commit sends the rest. If the connection fails meanwhile, the outcome is unknown.
func (t *transaction) commit() error {
	t.queueInserts()
	if !t.presumed {
		t.saveTrees()
	}
	t.saveJournal()
	audit.Queue(t.batch, t.entries...)
	t.batch.Queue(`COMMIT`)
	return t.flush()
}

// end rolls back whatever was not committed, and gives the connection back.
func (t *transaction) end() {
	if t.conn.Conn().PgConn().TxStatus() != 'I' {
		_, _ = t.conn.Exec(t.ctx, `ROLLBACK`) // failing that, Release closes the connection
	}
	t.conn.Release()
}
