package search

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
)

const statisticsLife = time.Minute

// statistics is PostgreSQL's count of the rows that hold each common gram, word and folder.
// It steers how hits are found, never which. What is not listed is rare.
type statistics struct {
	read                  time.Time
	grams, words, folders map[string]float64
}

type statisticsCache struct{ latest atomic.Pointer[statistics] }

func (c *statisticsCache) get(ctx context.Context, q db.Querier) (*statistics, error) {
	if known := c.latest.Load(); known != nil && time.Since(known.read) < statisticsLife {
		return known, nil
	}
	known := &statistics{read: time.Now(), grams: map[string]float64{}, words: map[string]float64{}, folders: map[string]float64{}}
	byColumn := map[string]map[string]float64{"grams": known.grams, "words": known.words, "chain": known.folders}
	var (
		column, element string
		count           float64
	)
	rows, _ := q.Query(ctx, `
		SELECT attname::text, element, (share * (1 - null_frac) * reltuples)::float8
		FROM pg_stats JOIN pg_class ON oid = to_regclass(tablename::text),
			unnest(most_common_elems::text::text[], most_common_elem_freqs) common (element, share)
		WHERE schemaname = current_schema() AND tablename IN ('search_entries', 'search_texts')
			AND attname IN ('grams', 'words', 'chain') AND element IS NOT NULL`)
	_, err := pgx.ForEachRow(rows, []any{&column, &element, &count}, func() error {
		byColumn[column][element] = count
		return nil
	})
	if err == nil {
		c.latest.Store(known)
	}
	return known, err
}

// rarest is the most rows that can hold all the elements.
func rarest(counts map[string]float64, elements []string) (least float64) {
	for i, element := range elements {
		if i == 0 || counts[element] < least {
			least = counts[element]
		}
	}
	return least
}

// containing estimates the size of the source of that name.
func (s *statistics) containing(terms []term, withNames bool) float64 {
	var (
		hashes []string
		named  float64
	)
	for _, t := range terms {
		hashes = append(hashes, t.hashes...)
		if grams := t.grams(); withNames && len(grams) > 0 {
			named += rarest(s.grams, grams)
		} else if withNames {
			named += longestLook // a letter or two are in many names
		}
	}
	// Fewer have all of several words than have the rarest.
	return named + rarest(s.words, hashes)/float64(len(terms))
}

// inScope estimates the number of entries that the caller's roots and the filters by place leave.
func (s *statistics) inScope(want *criteria) (count float64) {
	for _, root := range want.roots {
		count += s.folders[root.String()]
	}
	for _, folder := range want.within() {
		count = min(count, s.folders[folder.String()])
	}
	return count
}
