package search

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// filesPerSlice balances a search that must sort all of a slice against one that must ask every slice.
const filesPerSlice = 16_384

// cutSlices adds slices, up to the newest of the files that are about to get an entry.
// Names have four hexadecimal digits. When they run out, the last slice grows.
func cutSlices(ctx context.Context, tx pgx.Tx, files []queued, size int) error {
	var newest, firstCut uuid.UUID
	for _, f := range files {
		if f.Listed && slices.Compare(f.ID[:], newest[:]) > 0 {
			newest = f.ID
		}
	}
	var batch pgx.Batch
	batch.Queue(`INSERT INTO search_slices VALUES ('00000000-0000-0000-0000-000000000000', '0000') ON CONFLICT DO NOTHING`)
	batch.Queue(`WITH RECURSIVE cuts AS (
			(SELECT first_id, ('x' || slice)::bit(16)::int4 AS number, false AS new FROM search_slices ORDER BY first_id DESC LIMIT 1)
			UNION ALL SELECT f.id, number + 1, true FROM cuts, LATERAL (
				SELECT id FROM files WHERE id >= first_id AND id <= $1 ORDER BY id OFFSET $2 LIMIT 1) f WHERE number < 65535
		), added AS (INSERT INTO search_slices SELECT first_id, lpad(to_hex(number), 4, '0') FROM cuts WHERE new RETURNING first_id)
		SELECT (SELECT first_id FROM added ORDER BY first_id LIMIT 1)`, newest, size).
		QueryRow(func(row pgx.Row) error { return row.Scan(&firstCut) })
	if err := tx.SendBatch(ctx, &batch).Close(); err != nil || firstCut == uuid.Nil {
		return err
	}
	// Files do not commit in the order of their ids, so some entries may lie beyond a cut already.
	_, err := tx.Exec(ctx, `UPDATE search_entries SET slice = search_slice(file_id) WHERE file_id >= $1`, firstCut)
	return err
}
