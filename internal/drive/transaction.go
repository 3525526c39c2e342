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
	// now is the database's clock once the locks were held.
	now   time.Time
	epoch int64
	trees map[uuid.UUID]*tree
	// writes counts statements, to tell whether a failed change has left anything behind.
	writes int

	// Inserts that follow each other go out as one statement a table.
	newBlobs, newFiles, newVersions db.Rows
	journalRows                     db.Rows
	entries                         []audit.Entry
}

// begin queues the start of a transaction that holds the locks of some trees.
func (d *Drive) begin(ctx context.Context, tenant uuid.UUID, trees []uuid.UUID) (*transaction, error) {
	conn, err := d.pool.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	t := &transaction{ctx: ctx, conn: conn, batch: &pgx.Batch{}, trees: map[uuid.UUID]*tree{}}
	t.batch.Queue(`BEGIN ISOLATION LEVEL READ COMMITTED`)
	t.lockTrees(trees)
	t.batch.Queue(`SELECT clock_timestamp(), access_epoch FROM tenants WHERE id = $1`, tenant).
		QueryRow(func(row pgx.Row) error { return row.Scan(&t.now, &t.epoch) })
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

func (t *transaction) queueInserts() {
	t.newBlobs.Queue(t.batch, `
		INSERT INTO blobs (id, tenant_id, key_generation, storage_path, storage_offset, size_bytes, wrapped_key)
		SELECT * FROM unnest($1::uuid[], $2::uuid[], $3::int4[], $4::text[], $5::int8[], $6::int8[], $7::bytea[])`)
	t.newFiles.Queue(t.batch, `
		INSERT INTO files (id, tenant_id, owner_id, parent_id, created_by, version_id, blob_id, size_bytes, created_at, modified_at,
			version_number, classification, veil, is_folder, temporary, name, name_key)
		SELECT * FROM unnest($1::uuid[], $2::uuid[], $3::uuid[], $4::uuid[], $5::uuid[], $6::uuid[], $7::uuid[], $8::int8[],
			$9::timestamptz[], $10::timestamptz[], $11::int4[], $12::int2[], $13::int2[], $14::bool[], $15::bool[], $16::text[], $17::text[])`)
	t.newVersions.Queue(t.batch, `
		INSERT INTO file_versions (id, file_id, blob_id, uploaded_by, size_bytes, created_at, modified_at, version_number, classification)
		SELECT * FROM unnest($1::uuid[], $2::uuid[], $3::uuid[], $4::uuid[], $5::int8[], $6::timestamptz[], $7::timestamptz[], $8::int4[], $9::int2[])`)
}

func (t *transaction) send() error {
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
	t.saveTrees()
	t.saveJournal()
	audit.Queue(t.batch, t.entries...)
	t.batch.Queue(`COMMIT`)
	return t.send()
}

// end rolls back whatever was not committed, and gives the connection back.
func (t *transaction) end() {
	if t.conn.Conn().PgConn().TxStatus() != 'I' {
		_, _ = t.conn.Exec(t.ctx, `ROLLBACK`) // failing that, Release closes the connection
	}
	t.conn.Release()
}
