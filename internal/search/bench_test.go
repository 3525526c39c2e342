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

// seed fills the chief's home with folders of 100 files, three levels deep, modified at random over ten years.
// Their labels range from common to very rare. One file in five has 60 words of content, drawn so that
// word n is about 1/n as common as word 1. The indexer makes the entries.
func (w *world) seed(files int) {
	const insert = `INSERT INTO files (id, tenant_id, owner_id, parent_id, is_folder, name, name_key, classification, version_id, blob_id, modified_at)
		SELECT bench_id($3, n), $1, $2, %s, $3 < 3, name, name, %s, '2016-01-01Z'::timestamptz + abs(hashint4(-n)) %% (3650 * 1440) * interval '1 minute'
		FROM generate_series(0, $4 - 1) n, LATERAL (SELECT %s) named (name)`
	w.exec(`CREATE FUNCTION bench_id(depth int, n int) RETURNS uuid LANGUAGE sql IMMUTABLE
		RETURN (lpad(to_hex(n + 1), 16, '0') || lpad(depth::text, 16, '0'))::uuid`)
	w.exec(fmt.Sprintf(insert, `$2`, `1, NULL, NULL`, `'unit' || n`), w.ID, w.chief.UserID, 1, files/10_000+1)
	w.exec(fmt.Sprintf(insert, `bench_id(1, n / 100)`, `1, NULL, NULL`, `'case' || n`), w.ID, w.chief.UserID, 2, files/100+1)
	w.exec(fmt.Sprintf(insert, `bench_id(2, n / 100)`, `CASE WHEN n % 20011 = 0 THEN 4 WHEN n % 7 = 0 THEN 3 WHEN n % 211 = 0 THEN 2 ELSE 1 END,
		bench_id(3, n), CASE WHEN n % 5 = 0 THEN bench_id(4, n) END`,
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
//	go test ./internal/search -run NONE -bench Find -benchtime 40x -timeout 1h -files 1000000
func BenchmarkFind(b *testing.B) {
	w, began := newWorld(b), time.Now()
	w.seed(*benchFiles)
	fmt.Printf("%d entries seeded and indexed in %s\n", w.count("search_entries"), time.Since(began).Round(time.Second))
	few, some := w.User(b, "few@example.com", 1), w.User(b, "some@example.com", 1)
	w.share("/Home/unit0/case3", few)
	w.share("/Home/unit0", some)
	names := strings.Fields(benchNames)
	text := func(parts ...any) Query { return Query{Text: fmt.Sprint(parts...)} }
	day := func(i int) string {
		return time.Date(2016, 1, 1+i*367%3650, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	}
	kinds := []struct {
		name  string
		query func(i int) Query
	}{
		{"common name", func(i int) Query { return text(names[i%16][:4]) }},
		{"rare name", func(i int) Query { return text((i + 1) * 7919 % *benchFiles) }},
		{"two names", func(i int) Query { return text(names[i%16], " ", 1000+i*79%9000) }},
		{"names that never meet", func(i int) Query { return text(names[i%16], " ", names[(i+5)%16]) }},
		{"one or two letters", func(i int) Query { return text(names[i%16][:1+i%2]) }},
		{"common word", func(i int) Query { return text("word", 1+i%20) }},
		{"middling word", func(i int) Query { return text("word", 50+i*37%950) }},
		{"rare word", func(i int) Query { return text("word", 1000+i*997%49_000) }},
		{"two words", func(i int) Query { return text("word", 1+i%20, " word", 50+i*37%950) }},
		{"name and word", func(i int) Query { return text(names[i%16], " word", 50+i*37%950) }},
		{"nothing", func(i int) Query { return text("zzz", i) }},
		{"label", func(i int) Query { return Query{Classification: w.chief.Tenant.Labels[i%4].Name} }},
		{"type", func(i int) Query { return Query{Type: []string{"image", "document", "folder", "video", "file"}[i%5]} }},
		{"one day", func(i int) Query { return Query{From: day(i), To: day(i)} }},
		{"one minute", func(i int) Query { return Query{From: day(i) + "T09:30:00Z", To: day(i) + "T09:31:00Z"} }},
		{"before a day", func(i int) Query { return Query{To: day(i)} }},
		{"label and dates", func(i int) Query {
			return Query{Classification: w.chief.Tenant.Labels[i%4].Name, From: min(day(i), day(i+3)), To: max(day(i), day(i+3))}
		}},
		{"most names and an empty period", func(i int) Query { return Query{Text: "jpg", From: fmt.Sprint(2027+i, "-03-01")} }},
		{"one letter and a rare label", func(i int) Query { return Query{Text: names[i%16][:1], Classification: "RAHSIA"} }},
		{"word and filters", func(i int) Query { return Query{Text: fmt.Sprint("word", 50+i*37%950), Type: "document", From: day(i)} }},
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
					hits += len(must(w.service.Find(b.Context(), c, kind.query(len(times)), page.Request{})).Items)
					times = append(times, time.Since(start))
				}
				slices.Sort(times)
				b.ReportMetric(times[len(times)*95/100].Seconds()*1000, "p95-ms")
				b.ReportMetric(float64(hits)/float64(len(times)), "hits/op")
			})
		}
	}
}
