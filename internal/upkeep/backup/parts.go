package backup

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"

	"simpan/blobstore"
)

// partSpan divides the size of the log's partitions, so a full partition is whole parts.
const partSpan = 1_000_000

// divided gives, for the tables that only grow, the columns with the log's id and with a time. Each has an index on tenant_id and that id.
var divided = map[string]struct{ id, time string }{"audit_logs": {"id", "created_at"}, "audit_seals": {"last_id", "sealed_at"}}

// part is the rows of a table for a span of the log's ids, in whichever partition they are. Points share it while they stay the same.
type part struct {
	From int64 `json:"from"`
	// State differs after a row was added, changed or removed. An operator can do so in spite of the triggers.
	State string `json:"state"`
	lines
}

// Any change gives a row another xmin. The time tells apart the rows of two databases with a common past.
const spansSQL = `SELECT span, sum(entries) || ' ' || sum(hash), array_agg(tenant_id)::text FROM (
	SELECT %[2]s - (%[2]s %% %[3]d + %[3]d) %% %[3]d AS span, tenant_id, count(*) AS entries, sum(hash_record_extended(ROW(%[2]s, xmin, %[4]s), 0)) AS hash
	FROM %[1]s GROUP BY 1, 2) tenants GROUP BY span ORDER BY span`

// saveParts stores only those that the point before does not have as they are.
func (d *dump) saveParts(ctx context.Context, t *table) error {
	by := divided[t.Name]
	rows, _ := d.tx.Query(ctx, fmt.Sprintf(spansSQL, quoted(t.Name), by.id, partSpan, by.time))
	spans, err := pgx.CollectRows(rows, pgx.RowToStructByPos[struct {
		From           int64
		State, Tenants string
	}])
	if err != nil {
		return err
	}
	earlier := map[int64]part{}
	if before := d.before.table(t.Name); slices.Equal(before.Columns, t.Columns) {
		for _, p := range before.Parts {
			earlier[p.From] = p
		}
	}
	for _, span := range spans {
		p := earlier[span.From]
		usable := p.State == span.State
		if usable {
			usable, err = d.isThere(ctx, p.lines)
		}
		if !usable && err == nil {
			p = part{From: span.From, State: span.State}
			p.lines, err = d.copyOut(ctx, fmt.Sprintf(`(SELECT %s FROM %s WHERE tenant_id = ANY ('%s') AND %s BETWEEN %d AND %d)`,
				t.columnList(), quoted(t.Name), span.Tenants, by.id, span.From, span.From+min(partSpan-1, math.MaxInt64-max(span.From, 0))))
		}
		if err != nil {
			return err
		}
		t.Parts = append(t.Parts, p)
	}
	return nil
}

func (d *dump) isThere(ctx context.Context, l lines) (bool, error) {
	stored, err := d.store.Stat(ctx, l.Object)
	if err == nil && d.verify {
		err = l.readBack(ctx, d.store)
	}
	if errors.Is(err, blobstore.ErrDamaged) {
		return false, nil
	}
	return stored.Size >= l.ref().End(), err
}
