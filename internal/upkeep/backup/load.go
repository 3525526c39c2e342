package backup

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/jackc/pgx/v5"

	"simpan/blobstore"
	"simpan/internal/audit"
	"simpan/internal/cli/progress"
)

// load fills the tables, and returns those of the backup that the schema does not have.
// It needs no superuser: as the tables' owner it sets triggers, foreign keys and plain indexes
// aside. Putting the foreign keys back checks them.
func (c catalogue) load(ctx context.Context, tx pgx.Tx, store *blobstore.Store, out io.Writer) (skipped []string, err error) {
	present, err := listTables(ctx, tx)
	if err != nil {
		return nil, err
	}
	for _, s := range c.Sequences {
		if _, err := tx.Exec(ctx, `SELECT setval(to_regclass($1), $2)`, quoted(s.Name), s.Value); err != nil {
			return nil, err
		}
	}
	if err := audit.MakeRoom(ctx, tx); err != nil {
		return nil, err
	}
	putBack, err := setAside(ctx, tx)
	if err != nil {
		return nil, err
	}
	var total int64
	for _, t := range c.Tables {
		for _, blob := range t.blobs() {
			total += blob.Size
		}
	}
	bar := progress.Start(out, "Loading the database", progress.Bytes, total)
	defer bar.Finish()
	for _, t := range c.Tables {
		if !slices.ContainsFunc(present, func(p table) bool { return p.Name == t.Name }) {
			skipped = append(skipped, t.Name)
		} else if err := t.load(ctx, tx, store, bar); err != nil {
			return nil, fmt.Errorf("load table %s: %w", t.Name, err)
		}
	}
	return skipped, runAll(ctx, tx, putBack)
}

func (t table) load(ctx context.Context, tx pgx.Tx, store *blobstore.Store, seen io.Writer) error {
	// A migration may have put rows there.
	if _, err := tx.Exec(ctx, `TRUNCATE `+quoted(t.Name)); err != nil || len(t.blobs()) == 0 {
		return err
	}
	for _, blob := range t.blobs() {
		if err := blob.read(ctx, store, seen, func(rows io.Reader) error {
			copied, err := tx.Conn().PgConn().CopyFrom(ctx, rows, t.copyIn())
			if err == nil && copied.RowsAffected() != blob.Rows {
				err = fmt.Errorf("it has %d rows, and %d were saved", copied.RowsAffected(), blob.Rows)
			}
			return err
		}); err != nil {
			return err
		}
	}
	_, err := tx.Exec(ctx, `ANALYZE `+quoted(t.Name))
	return err
}

// setAside returns the statements that undo it.
func setAside(ctx context.Context, tx pgx.Tx) (putBack []string, err error) {
	var remove []string
	if err := tx.QueryRow(ctx, `
		WITH ours AS (SELECT oid::regclass AS name FROM pg_class c WHERE relkind IN ('r', 'p') AND `+ourRelations+`),
		steps (turn, remove, put_back) AS (
			SELECT 1, format('DROP INDEX %s', indexrelid::regclass), replace(pg_get_indexdef(indexrelid), ' ON ONLY ', ' ON ')
			FROM pg_index JOIN ours ON name = indrelid JOIN pg_class i ON i.oid = indexrelid
			WHERE NOT indisunique AND NOT indisexclusion AND NOT i.relispartition
			UNION ALL SELECT 2, format('ALTER TABLE %s DROP CONSTRAINT %I', name, conname),
				format('ALTER TABLE %s ADD CONSTRAINT %I %s', name, conname, pg_get_constraintdef(oid))
			FROM pg_constraint JOIN ours ON name = conrelid WHERE contype = 'f' AND conparentid = 0
			UNION ALL SELECT 3, format('ALTER TABLE %s DISABLE TRIGGER %I', name, tgname),
				format('ALTER TABLE %s ENABLE %s TRIGGER %I', name, CASE tgenabled WHEN 'A' THEN 'ALWAYS' END, tgname)
			FROM pg_trigger JOIN ours ON name = tgrelid WHERE NOT tgisinternal AND tgenabled IN ('O', 'A'))
		SELECT array_agg(remove), array_agg(put_back ORDER BY turn) FROM steps`).Scan(&remove, &putBack); err != nil {
		return nil, err
	}
	return putBack, runAll(ctx, tx, remove)
}

func runAll(ctx context.Context, tx pgx.Tx, statements []string) error {
	for _, statement := range statements {
		if _, err := tx.Exec(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}
