package db_test

import (
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/internal/testenv"
)

func TestRowsArriveAsTheyWereAdded(t *testing.T) {
	t.Parallel()
	pool, err := db.Open(t.Context(), testenv.DatabaseURL(t), 2)
	testenv.Must(t, err)
	defer pool.Close()
	var rows db.Rows
	rows.Add(uuid.MustParse("00000000-0000-0000-0000-000000000001"), `é "{a,b}" \`, []byte{0, 255}, true,
		int16(-2), int32(-3), int64(1)<<40, time.Date(1969, 12, 31, 23, 59, 59, 1000, time.UTC))
	rows.Add(uuid.Nil, "", nil, false, nil, nil, nil, time.Time{})
	var batch pgx.Batch
	rows.Queue(&batch, `SELECT string_agg(concat_ws('|', a, b, c, d, e, f, g, h AT TIME ZONE 'UTC'), ' / ')
		FROM unnest($1::uuid[], $2::text[], $3::bytea[], $4::bool[], $5::int2[], $6::int4[], $7::int8[], $8::timestamptz[]) r (a, b, c, d, e, f, g, h)`)
	rows.Queue(&batch, `an empty set of rows sends nothing`)
	var got string
	batch.QueuedQueries[0].QueryRow(func(row pgx.Row) error { return row.Scan(&got) })
	testenv.Must(t, pool.SendBatch(t.Context(), &batch).Close())
	if want := `00000000-0000-0000-0000-000000000001|é "{a,b}" \|\x00ff|t|-2|-3|1099511627776|1969-12-31 23:59:59.000001 / |f`; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}

	var isNull bool
	id := uuid.New()
	testenv.Must(t, pool.QueryRow(t.Context(), `SELECT $1::uuid IS NULL, NULL::uuid`, uuid.Nil).Scan(&isNull, &id))
	if !isNull || id != uuid.Nil {
		t.Errorf("the zero id and NULL must stand for each other: %v, %v", isNull, id)
	}
}
