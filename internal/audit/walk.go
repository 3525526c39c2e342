package audit

import (
	"context"
	"math"

	"simpan/internal/audit/proof"
	"simpan/internal/tenancy"
)

const (
	walkRows  = 2000
	walkSeals = 256
)

// visitor takes a log in the order in which it is checked: each seal, then its entries.
type visitor interface {
	Seal(*proof.Seal) error
	Entry(*proof.Entry) error
}

// sealChoice is which seals a walk visits.
type sealChoice int

const (
	everySeal sealChoice = iota
	sealsOfEntries
	noSeals
)

// walk streams part of a log. It reads in short queries, so it holds no connection or snapshot while it visits.
// That is safe because sealed entries never change.
type walk struct {
	log     *Log
	tenant  *tenancy.Tenant
	entries selection
	head    proof.Checkpoint // the last seal to visit
	seals   sealChoice
	prepare func([]row) error

	last    *proof.Checkpoint // of the seal visited last
	waiting []proof.Seal
	spent   bool // no seals are left
}

func (w *walk) run(ctx context.Context, v visitor) error {
	for s := w.entries; ; {
		rows, err := w.log.rows(ctx, w.tenant, s, oldestFirst, walkRows)
		if err == nil && w.prepare != nil {
			err = w.prepare(rows)
		}
		for i := 0; err == nil && i < len(rows); i++ {
			if err = w.sealsUpTo(ctx, v, rows[i].ID); err == nil {
				err = v.Entry(&rows[i].Entry)
			}
		}
		switch {
		case err != nil:
			return err
		case len(rows) == walkRows:
			s = w.entries.and("id > ?", rows[len(rows)-1].ID)
		case w.seals == everySeal:
			return w.sealsUpTo(ctx, v, math.MaxInt64)
		default:
			return nil
		}
	}
}

// sealsUpTo visits seals until one reaches the entry id.
func (w *walk) sealsUpTo(ctx context.Context, v visitor, id int64) error {
	for w.seals != noSeals && !w.spent && (w.last == nil || w.last.LastID < id) {
		if len(w.waiting) == 0 {
			var err error
			if w.waiting, err = w.nextSeals(ctx, id); err != nil {
				return err
			}
			w.spent = len(w.waiting) == 0
			continue
		}
		seal := &w.waiting[0]
		w.last, w.waiting = &seal.Checkpoint, w.waiting[1:]
		if err := v.Seal(seal); err != nil {
			return err
		}
	}
	return nil
}

func (w *walk) nextSeals(ctx context.Context, id int64) ([]proof.Seal, error) {
	if w.seals == sealsOfEntries {
		return w.log.seals(ctx, w.tenant.ID, `AND last_id BETWEEN $2 AND $3 ORDER BY last_id LIMIT 1`, id, w.head.LastID)
	}
	from := int64(math.MinInt64)
	if w.last != nil {
		if w.last.Number >= w.head.Number {
			return nil, nil
		}
		from = w.last.Number + 1
	}
	return w.log.seals(ctx, w.tenant.ID, `AND number BETWEEN $2 AND $3 ORDER BY number LIMIT $4`, from, w.head.Number, walkSeals)
}
