package search

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"simpan/internal/caller"
	"simpan/internal/page"
)

var benchFiles = flag.Int("files", 20_000, "files that BenchmarkFind searches")

const (
	benchVocabulary = 50_000
	benchNames      = `laporan minit surat budget memo kontrak invoice plan audit tender draft agenda polisi report notes jadual`
)

// seed fills the chief's home with folders of 100 files, three levels deep. One file in five has 60 words of
// content, drawn so that word n is about 1/n as common as word 1. The indexer makes the entries.
func (w *world) seed(files int) {
	const insert = `INSERT INTO files (id, tenant_id, owner_id, parent_id, is_folder, name, name_key, classification, version_id, blob_id)
		SELECT bench_id($3, n), $1, $2, %s, $3 < 3, name, name, %s FROM generate_series(0, $4 - 1) n, LATERAL (SELECT %s) named (name)`
	w.exec(`CREATE FUNCTION bench_id(depth int, n int) RETURNS uuid LANGUAGE sql IMMUTABLE
		RETURN (lpad(to_hex(n + 1), 16, '0') || lpad(depth::text, 16, '0'))::uuid`)
	w.exec(fmt.Sprintf(insert, `$2`, `1, NULL, NULL`, `'unit' || n`), w.ID, w.chief.UserID, 1, files/10_000+1)
	w.exec(fmt.Sprintf(insert, `bench_id(1, n / 100)`, `1, NULL, NULL`, `'case' || n`), w.ID, w.chief.UserID, 2, files/100+1)
	w.exec(fmt.Sprintf(insert, `bench_id(2, n / 100)`, `1 + (n % 7 = 0)::int * 2, bench_id(3, n), CASE WHEN n % 5 = 0 THEN bench_id(4, n) END`,
		`($5::text[])[1 + abs(hashint4(n)) % 16] || ' ' || substr(md5(n::text), 1, 6) || ' ' || n || CASE WHEN n % 5 = 0 THEN '.docx' ELSE '.jpg' END`),
		w.ID, w.chief.UserID, 3, files, strings.Fields(benchNames))
	hashes := make([]string, benchVocabulary)
	for i := range hashes {
		hashes[i] = hashOf(w.chief.Tenant.Keys, fmt.Sprint("word", i+1))
	}
	w.exec(`CREATE TABLE vocabulary AS SELECT * FROM unnest($1::text[]) WITH ORDINALITY v (hash, rank)`, hashes)
	w.exec(`INSERT INTO search_texts (blob_id, tenant_id, format, words)
		SELECT bench_id(4, n), $1, 'office', array_to_tsvector(array_agg(hash))
		FROM (SELECT n, floor(power($3, random()))::int8 AS rank FROM generate_series(0, $2 - 1, 5) n, generate_series(1, 60)) drawn
		JOIN vocabulary USING (rank) GROUP BY n`, w.ID, files, float64(benchVocabulary))
	w.exec(`INSERT INTO search_progress VALUES (true, '{[1,)}', now(), 0, now())`) // or the words would go, having no entry yet
	w.index()
	w.exec(`VACUUM ANALYZE`)
}

// BenchmarkFind reports the 95th percentile for a first page of 100.
//
//	go test ./internal/search -run NONE -bench Find -benchtime 100x -timeout 1h -files 1000000
func BenchmarkFind(b *testing.B) {
	w, began := newWorld(b), time.Now()
	w.seed(*benchFiles)
	fmt.Printf("%d entries seeded and indexed in %s\n", w.count("search_entries"), time.Since(began).Round(time.Second))
	few, some := w.User(b, "few@example.com", 1), w.User(b, "some@example.com", 1)
	w.share("/Home/unit0/case3", few)
	w.share("/Home/unit0", some)
	names := strings.Fields(benchNames)
	kinds := []struct {
		name string
		text func(i int) string
	}{
		{"common name", func(i int) string { return names[i%16][:4] }},
		{"rare name", func(i int) string { return fmt.Sprint((i + 1) * 7919 % *benchFiles) }},
		{"two names", func(i int) string { return fmt.Sprint(names[i%16], " ", 1000+i*79%9000) }},
		{"common word", func(i int) string { return fmt.Sprint("word", 1+i%20) }},
		{"middling word", func(i int) string { return fmt.Sprint("word", 50+i*37%950) }},
		{"rare word", func(i int) string { return fmt.Sprint("word", 1000+i*997%49_000) }},
		{"two words", func(i int) string { return fmt.Sprint("word", 1+i%20, " word", 50+i*37%950) }},
		{"name and word", func(i int) string { return fmt.Sprint(names[i%16], " word", 50+i*37%950) }},
		{"nothing", func(i int) string { return fmt.Sprint("zzz", i) }},
	}
	for _, c := range []*caller.Caller{w.chief, some, few} {
		for _, kind := range kinds {
			b.Run(strings.TrimSuffix(c.Email, "@example.com")+"/"+kind.name, func(b *testing.B) {
				var (
					times []time.Duration
					hits  int
				)
				for b.Loop() {
					start := time.Now()
					hits += len(must(w.service.Find(b.Context(), c, Query{Text: kind.text(len(times))}, page.Request{})).Items)
					times = append(times, time.Since(start))
				}
				slices.Sort(times)
				b.ReportMetric(times[len(times)*95/100].Seconds()*1000, "p95-ms")
				b.ReportMetric(float64(hits)/float64(len(times)), "hits/op")
			})
		}
	}
}
