package backup

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"simpan/internal/testenv"
)

func TestWhenABackupIsDue(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Date(2026, 3, 31, 2, 30, 0, 0, time.FixedZone("Kuala Lumpur", 8*3600))
	for name, c := range map[string]struct {
		every, at, age, ended time.Duration
		failures              int
		want                  bool
	}{
		"not yet":                     {day, 0, 23 * time.Hour, day, 0, false},
		"after the interval":          {day, 0, day, day, 0, true},
		"at its time of day":          {day, 2 * time.Hour, time.Hour, time.Hour, 0, true},
		"once at that time":           {day, 2 * time.Hour, 29 * time.Minute, 25 * time.Minute, 0, false},
		"not before that time":        {day, 3 * time.Hour, 23 * time.Hour, day, 0, false},
		"if that time was missed":     {day, 3 * time.Hour, 25 * time.Hour, day, 0, true},
		"in steps from that time":     {6 * time.Hour, 20 * time.Hour, time.Hour, time.Hour, 0, true},
		"not right after a long one":  {time.Hour, 0, 3 * time.Hour, 19 * time.Minute, 0, false},
		"when the collector has run":  {time.Hour, 0, 3 * time.Hour, 20 * time.Minute, 0, true},
		"soon after a failure":        {day, 0, 2 * day, 5 * time.Minute, 1, true},
		"later after several":         {day, 0, 2 * day, 19 * time.Minute, 3, false},
		"but always within its turn":  {day, 0, 9 * day, day, 500, true},
		"nor is a good one done over": {day, 0, time.Hour, 30 * time.Minute, 1, false},
	} {
		s := Schedule{Every: c.every}
		if c.at > 0 {
			s.At = &c.at
		}
		same(t, name, s.due(now, now.Add(-c.age), attempt{now.Add(-c.ended), c.failures}), c.want)
	}
}

func TestTheScheduleGoesByTheDatabase(t *testing.T) {
	withOperator(t, func(t *testing.T, o *operator) {
		const state = `SELECT (SELECT count(*) FROM backup_points) || ' points, ' || problems || ' failures' FROM upkeep_tasks WHERE name = 'scheduled_backup'`
		turn := func() error {
			return Schedule{Source: o.source(5), Place: o.place("d"), Every: time.Hour}.Job().Run(t.Context())
		}
		inTheWay := filepath.Join(o.root, "d")
		testenv.Must(t, os.WriteFile(inTheWay, nil, 0o600))
		if turn() == nil {
			t.Fatal("a file served as the target")
		}
		testenv.Must(t, turn())
		same(t, "right after a failure", text(t, o.Pool, state), "0 points, 1 failures")

		testenv.Must(t, os.Remove(inTheWay))
		for range 2 {
			o.Exec(t, `UPDATE upkeep_tasks SET finished_at = now() - interval '30 minutes'`)
			testenv.Must(t, turn())
			same(t, "within the interval", text(t, o.Pool, state), "1 points, 0 failures")
		}
	})
}
