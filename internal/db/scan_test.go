package db_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype/zeronull"
	"github.com/jackc/pgx/v5/pgxpool"

	"simpan/internal/db"
	"simpan/internal/testenv"
)

// scanBothWays reads one value with db.Scan into ours, and with pgx into a new target.
func scanBothWays[T any](t *testing.T, pool *pgxpool.Pool, mode pgx.QueryExecMode, value string, ours *T) (theirs T, ourErr, theirErr error) {
	t.Helper()
	rows, err := pool.Query(t.Context(), `SELECT `+value, mode)
	testenv.Must(t, err)
	defer rows.Close()
	if !rows.Next() {
		t.Fatalf("%s: %v", value, rows.Err())
	}
	ourErr = db.Scan(rows, []any{ours})
	theirErr = rows.Scan(&theirs)
	return theirs, ourErr, theirErr
}

// agrees checks the values, and NULL, in a target that holds what an earlier row left.
func agrees[T any](t *testing.T, pool *pgxpool.Pool, earlier T, column string, values ...string) {
	t.Helper()
	for _, mode := range []pgx.QueryExecMode{pgx.QueryExecModeCacheStatement, pgx.QueryExecModeSimpleProtocol} {
		for _, value := range values {
			ours := earlier
			theirs, ourErr, theirErr := scanBothWays(t, pool, mode, value, &ours)
			if (ourErr == nil) != (theirErr == nil) || ourErr == nil && !reflect.DeepEqual(ours, theirs) {
				t.Errorf("%s as %T (%v): got %v, %v; pgx gives %v, %v", value, ours, mode, ours, ourErr, theirs, theirErr)
			}
		}
	}
	if _, err, _ := scanBothWays(t, pool, pgx.QueryExecModeCacheStatement, `NULL::`+column, &earlier); err != nil || !reflect.ValueOf(earlier).IsZero() {
		t.Errorf("NULL as %T: got %v, %v", earlier, earlier, err)
	}
}

func TestScanReadsWhatPgxReads(t *testing.T) {
	t.Parallel()
	pool, err := db.Open(t.Context(), testenv.DatabaseURL(t), 2)
	testenv.Must(t, err)
	defer pool.Close()
	integers := strings.Fields(`0::int2 (-32768)::int2 32767::int2 (-1)::int4 2147483647::int4 (-9223372036854775808)::int8 7::int8`)
	times := []string{`'1601-01-01 00:00:00.000001Z'::timestamptz`, `'2000-01-01Z'::timestamptz`, `'9999-12-31 23:59:59.999999Z'::timestamptz`,
		`'infinity'::timestamptz`, `'-infinity'::timestamptz`, `1`}
	agrees(t, pool, "earlier", "text", `''`, `'é机密'`, `'a'::varchar`)
	agrees(t, pool, zeronull.Text("earlier"), "text", `''`, `'é机密'`)
	agrees(t, pool, uuid.New(), "uuid", `'0190e5a7-b1d4-7c2e-8a6f-0b9d1e7c5a42'::uuid`, `1`)
	agrees(t, pool, []byte{1}, "bytea", `''::bytea`, `'\x00ff'::bytea`, `'{"a": 1}'::jsonb`)
	agrees(t, pool, true, "bool", `true`, `false`, `1`)
	agrees(t, pool, int16(1), "int2", integers...)
	agrees(t, pool, int32(1), "int4", integers...)
	agrees(t, pool, int64(1), "int8", integers...)
	agrees(t, pool, zeronull.Int4(1), "int4", integers...)
	agrees(t, pool, zeronull.Int8(1), "int8", integers...)
	agrees(t, pool, time.Now(), "timestamptz", times...)
	agrees(t, pool, zeronull.Timestamptz(time.Now()), "timestamptz", times...)
}
