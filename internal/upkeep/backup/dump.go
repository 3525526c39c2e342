package backup

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/blobstore"
	"simpan/internal/cli/progress"
	"simpan/internal/db"
)

// ourRelations is what the migrations made: all in the schema but their own record, a restore's, and what extensions own.
const ourRelations = `relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
	AND relname NOT LIKE 'goose\_db\_version%' AND relname <> '` + unfinishedTable + `'
	AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')`

// connect opens a connection outside the pool, on which long work is never timed out
// and values have the same text on every server.
func connect(ctx context.Context, pool *pgxpool.Pool) (*pgx.Conn, error) {
	pooled, err := pool.Acquire(ctx)
	if err != nil {
		return nil, err
	}
	conn := pooled.Hijack()
	if _, err := conn.Exec(ctx, `SELECT set_config(name, value, false) FROM pg_settings JOIN (VALUES
		('statement_timeout', '0'), ('idle_in_transaction_session_timeout', '0'), ('idle_session_timeout', '0'), ('transaction_timeout', '0'),
		('client_encoding', 'UTF8'), ('DateStyle', 'ISO'), ('IntervalStyle', 'postgres'), ('extra_float_digits', '3'), ('row_security', 'off'),
		('bytea_output', 'hex')
		) wanted (name, value) USING (name)`); err != nil {
		disconnect(ctx, conn)
		return nil, err
	}
	return conn, nil
}

func disconnect(ctx context.Context, conn *pgx.Conn) { _ = conn.Close(context.WithoutCancel(ctx)) }

// listTables counts a partitioned table as one, so that a backup does not depend on how it was divided.
func listTables(ctx context.Context, q db.Querier) ([]table, error) {
	rows, _ := q.Query(ctx, `SELECT relname, relkind = 'p', ARRAY(SELECT attname::text FROM pg_attribute
			WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum)
		FROM pg_class c WHERE relkind IN ('r', 'p') AND NOT relispartition AND `+ourRelations+` ORDER BY 1`)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (t table, err error) {
		err = row.Scan(&t.Name, &t.partitioned, &t.Columns)
		return t, err
	})
}

func quoted(name string) string { return pgx.Identifier{name}.Sanitize() }

func (t table) columnList() string {
	columns := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		columns[i] = quoted(column)
	}
	return strings.Join(columns, ", ")
}

// source is what follows COPY to read the whole table.
func (t table) source() string {
	if t.partitioned {
		return fmt.Sprintf("(SELECT %s FROM %s)", t.columnList(), quoted(t.Name))
	}
	return fmt.Sprintf("%s (%s)", quoted(t.Name), t.columnList())
}

func (t table) copyIn() string {
	return fmt.Sprintf("COPY %s (%s) FROM STDIN", quoted(t.Name), t.columnList())
}

// dump saves the tables as a transaction's snapshot has them.
type dump struct {
	tx    pgx.Tx
	store *blobstore.Store
	bar   *progress.Bar
	// inParts divides the audit log, and shares the parts that before has. With verify those are read back first.
	inParts, verify bool
	before          catalogue
	// stored is the blobs that this dump has added to the store.
	stored []lines
}

func (d *dump) fill(ctx context.Context, c *catalogue) (err error) {
	if err := d.tx.QueryRow(ctx, `SELECT ARRAY(SELECT version_id FROM goose_db_version WHERE version_id > 0 ORDER BY 1)`).Scan(&c.Schema); err != nil {
		return err
	}
	if c.Tables, err = listTables(ctx, d.tx); err != nil {
		return err
	}
	for i := range c.Tables {
		t := &c.Tables[i]
		if _, isDivided := divided[t.Name]; isDivided && d.inParts {
			err = d.saveParts(ctx, t)
		} else {
			t.lines, err = d.copyOut(ctx, t.source())
		}
		if err != nil {
			return fmt.Errorf("save table %s: %w", t.Name, err)
		}
	}
	// Sequences ignore snapshots, so these are at least as far as any saved row.
	rows, _ := d.tx.Query(ctx, `SELECT relname, pg_sequence_last_value(c.oid) FROM pg_class c
		WHERE CASE WHEN relkind = 'S' AND `+ourRelations+` THEN pg_sequence_last_value(c.oid) IS NOT NULL END`)
	c.Sequences, err = pgx.CollectRows(rows, pgx.RowToStructByPos[sequence])
	return err
}

func (d *dump) copyOut(ctx context.Context, source string) (lines, error) {
	return d.add(ctx, func(to io.Writer) (int64, error) { return copyTo(ctx, d.tx.Conn(), io.MultiWriter(to, d.bar), source) })
}

func (d *dump) add(ctx context.Context, write func(io.Writer) (int64, error)) (lines, error) {
	added, err := storeLines(ctx, d.store, write)
	if err == nil && added.Rows > 0 {
		d.stored = append(d.stored, added)
	}
	return added, err
}

// copyTo reads to the end even if the writer fails, since breaking off would cost the connection and its lock.
func copyTo(ctx context.Context, conn *pgx.Conn, to io.Writer, source string) (rows int64, err error) {
	patient := &forgivingWriter{to: to}
	copied, err := conn.PgConn().CopyTo(ctx, patient, "COPY "+source+" TO STDOUT")
	return copied.RowsAffected(), cmp.Or(patient.err, err)
}

// forgivingWriter keeps its first error to itself, and discards what follows.
type forgivingWriter struct {
	to  io.Writer
	err error
}

func (w *forgivingWriter) Write(p []byte) (int, error) {
	if w.err == nil {
		_, w.err = w.to.Write(p)
	}
	return len(p), nil
}
