package backup

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/uuid"

	"simpan/internal/drive"
	"simpan/internal/drive/drivetest"
	"simpan/internal/testenv"
	"simpan/internal/upkeep/points"
	"simpan/migrations"
)

func TestAPurgeLeavesWithTheLastPointThatHoldsIt(t *testing.T) {
	withOperator(t, func(t *testing.T, o *operator) {
		o.Do(t, `chief: mkdir /Home/f; put /Home/f/inner 1; raise /Home/f/inner SULIT; know /Home/f/inner
			put /Home/v old; put /Home/v new; know /Home/v; put /Home/moved content
			backup d 2 => 1
			put /Home/brief 1; know /Home/brief; rm /Home/brief; purge brief; held brief => never
			put /Home/young 1; know /Home/young; mv /Home/moved /Home/young; rm /Home/young; purge young; held young => 1
			rm /Home/f; held inner => not purged; backup other => 2; purge f; held inner => 2 1`)
		testenv.Must(t, o.Drive.Retention.PurgeVersion(t.Context(), o.Caller("chief"), o.files["v"], 1))
		o.Do(t, `chief: backup d 2 => 3 1; held v => 2 1; backup d 2 => 4 3; held v => 2; left => /Home/young@1
			backup other => 5; held inner => left; held v => left; held brief => never; held young => left`)
		o.Do(t, `chief: left => /Home/f@3 /Home/v@1 /Home/young@1`)
	})
}

func TestPointsThatAreOutOfSightStillHold(t *testing.T) {
	withOperator(t, func(t *testing.T, o *operator) {
		o.Do(t, `chief: put /Home/a 1; know /Home/a; backup disk => 1; rm /Home/a; purge a`)
		swap := func(out, in string) {
			testenv.Must(t, os.Rename(filepath.Join(o.root, "disk"), filepath.Join(o.root, out)))
			_ = os.Rename(filepath.Join(o.root, in), filepath.Join(o.root, "disk")) // a new disk is not there yet
		}
		swap("first", "second")
		o.Do(t, `chief: backup disk => 2; held a => 1; put /Home/b 2; know /Home/b; backup disk => 3; rm /Home/b; purge b`)
		swap("second", "first")
		o.Do(t, `chief: backup disk => 4; held a => left; held b => 3; forget disk => 1; held b => left; left => /Home/a@1 /Home/b@1`)
		o.wantFailure("forget disk", "nothing to forget")

		// The operator was wrong.
		swap("first", "second")
		o.Do(t, `chief: backup disk 2 => 5 3; held b => 3`)
	})
}

func TestAPurgeThatIsUnderWayIsHeldByTheNewPoint(t *testing.T) {
	withOperator(t, func(t *testing.T, o *operator) {
		o.Do(t, `chief: put /Home/a 1; know /Home/a; rm /Home/a; mkdir /Home/big; put /Home/big/x 1; put /Home/big/y 2; put /Home/big/z 3
			know /Home/big; rm /Home/big; wait 2400h`)
		blocker, err := o.Pool.Begin(t.Context())
		testenv.Must(t, err)
		defer func() { _ = blocker.Rollback(t.Context()) }()
		_, err = blocker.Exec(t.Context(), `LOCK webhook_deliveries`)
		testenv.Must(t, err)
		ended := make(chan error, 1)
		go func() { _, err := o.source(1).Save(t.Context(), o.place("d")); ended <- err }()
		drivetest.AwaitWaiter(t, blocker)
		o.wantFailure("backup elsewhere", "another backup of this installation is running")

		// The pruner only begins the purge of a large folder.
		o.On(o.Node(drive.Tuning{LargeFolder: 2})).Do(t, `chief: prune; held a => 1`)
		testenv.Must(t, blocker.Rollback(t.Context()))
		testenv.Must(t, <-ended)
		o.Do(t, `chief: held a => 1; backup d 1 => 2; held a => left; held big => 2`)
		held, err := points.CountHeld(t.Context(), o.Pool)
		testenv.Must(t, err)
		same(t, "purges that are held", held, 1)
	})
}

func TestPurgesAndBackupsFromBeforeTheUpgrade(t *testing.T) {
	t.Parallel()
	ctx, pool, file := t.Context(), emptyDatabase(t), uuid.New()
	testenv.Must(t, migrations.ApplyOnly(ctx, pool, migrations.Known()[:9]))
	_, err := pool.Exec(ctx, `INSERT INTO store_marks VALUES ('a', '2026-03-01 02:00Z'), ('b', '2026-03-02 02:00Z'), ('c', '2026-03-02 03:00Z');
		INSERT INTO upkeep_tasks VALUES ('backup', '2026-03-02 02:10Z');
		INSERT INTO audit_logs (created_at, tenant_id, file_id, classification, action, outcome, target_resource, ip_address, request_id, details)
		VALUES ('2026-03-03', gen_random_uuid(), '`+file.String()+`', 1, 'FILE_PURGE', 'SUCCESS', '/Home/a', '', '', '{"note":"\u0000"}')`)
	testenv.Must(t, err)
	testenv.Must(t, migrations.Apply(ctx, pool))
	for day, want := range []string{"before-upgrade", "before-upgrade older", "last older"} {
		if location := []string{"", "older", "last"}[day]; day > 0 {
			_, err := points.Series{Location: location, First: "x"}.Confirm(ctx, pool, []time.Time{time.Date(2026, 3, day, 2, 0, 1, 0, time.UTC)})
			testenv.Must(t, err)
		}
		found, err := points.Of(ctx, pool, file)
		testenv.Must(t, err)
		same(t, "where it is held", join(found[0].HeldBy, func(p points.Point) string { return p.Location }), want)
	}
}
