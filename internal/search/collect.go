package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// An inverted index gives its matches in no order, so all must be read to find the newest. Where many
// entries match, it is quicker to go through the newest until the page is full. A first look at a few shows which.
const (
	firstLook   = 500
	longestLook = 20_000
)

// wordCost is how many entries can be read in the time that it takes to go from a text to its entry.
const wordCost = 3

// Each statement is written for one plan, which must not depend on how full the tables were when last analysed.
const plannerSettings = `SELECT set_config('plan_cache_mode', 'force_custom_plan', true), set_config('enable_seqscan', 'off', true),
	set_config('max_parallel_workers_per_gather', '0', true), set_config('work_mem', '32MB', true)`

// collect finds up to limit hits of the same kind as after, and behind it.
func (s *Service) collect(ctx context.Context, want *criteria, after hit, limit int) ([]hit, error) {
	var hits []hit
	after.ID = cmp.Or(after.ID, uuid.Max)
	for looked, count := 0, firstLook; looked+count <= longestLook; {
		st := &statement{criteria: want, inContent: after.InContent}
		// The second column is the last entry looked at; null if there were no more than that.
		found, last, err := s.run(ctx, st, `SELECT ARRAY(`+st.hits(st.newest(after.ID, count), after.ID, limit-len(hits))+`),
			(SELECT file_id FROM search_entries WHERE file_id < `+st.arg(after.ID, "uuid")+` ORDER BY file_id DESC OFFSET `+st.arg(count-1, "int4")+` LIMIT 1)`)
		if hits = append(hits, found...); err != nil || len(hits) == limit || last == uuid.Nil {
			return hits, err
		}
		if after.ID, looked = last, looked+count; len(found) == 0 {
			break
		}
		count = max(firstLook, looked*(limit-len(hits))/len(hits)*5/4)
	}
	st := &statement{criteria: want, inContent: after.InContent}
	source, err := s.narrowest(ctx, st)
	if err != nil {
		return nil, err
	}
	found, _, err := s.run(ctx, st, `SELECT ARRAY(`+st.hits(source, after.ID, limit-len(hits))+`), NULL::uuid`)
	return append(hits, found...), err
}

func (s *Service) run(ctx context.Context, st *statement, sql string) (hits []hit, last uuid.UUID, err error) {
	var (
		batch pgx.Batch
		ids   []uuid.UUID
	)
	batch.Queue(plannerSettings)
	batch.Queue(sql, st.args...).QueryRow(func(row pgx.Row) error { return row.Scan(&ids, &last) })
	err = s.pool.SendBatch(ctx, &batch).Close()
	for _, id := range ids {
		hits = append(hits, hit{InContent: st.inContent, ID: id})
	}
	return hits, last, err
}

// narrowest chooses, among sources that all hold every hit, the one that is likely to be smallest.
func (s *Service) narrowest(ctx context.Context, st *statement) (string, error) {
	if !st.inContent {
		// A term shorter than a gram costs the index much and narrows little.
		long := slices.DeleteFunc(slices.Clone(st.terms), func(t term) bool { return len(t.grams()) == 0 })
		if len(long) == 0 {
			long = st.terms
		}
		return st.indexed(joined(long, term.inName, "&")), nil
	}
	known, err := s.statistics.get(ctx, s.pool)
	if err != nil {
		return "", err
	}
	best := st.terms
	for i := range st.terms {
		if one := st.terms[i : i+1]; known.containing(one, len(st.terms) > 1) < known.containing(best, len(st.terms) > 1) {
			best = one
		}
	}
	if known.inScope(st.criteria) < wordCost*known.containing(best, len(st.terms) > 1) {
		return st.indexed(""), nil
	}
	return st.containing(best), nil
}
