package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"simpan/internal/app"
	"simpan/internal/cli"
	"simpan/internal/config"
	"simpan/internal/upkeep/backup"
	"simpan/internal/upkeep/fsck"
	"simpan/internal/upkeep/points"
)

type backupCommand struct {
	Dir    string  `arg:"" help:"The target: a directory, or s3://BUCKET/PREFIX. It is new, or has earlier backups of this installation."`
	Keep   *int    `placeholder:"N" xor:"keep" help:"Keep the newest N points in time, this one among them, and drop the others."`
	Verify bool    `xor:"verify" help:"Also read back the objects that earlier runs copied."`
	List   bool    `xor:"keep,verify" help:"Only list the points, newest first. Needs no database and no key."`
	JSON   bool    `name:"json" help:"With --list, print {items: [{id, created_at}]}."`
	Check  bool    `xor:"keep,verify" help:"Only decrypt every point, to prove that it is whole. Needs the master key, and no database."`
	Forget bool    `xor:"keep,verify" help:"Only declare that the points which were saved in the target, and are no longer there, have been destroyed."`
	ID     *string `name:"id" placeholder:"ID" help:"With --check or --forget, only this point."`

	config.Config `embed:""`
}

func (*backupCommand) Help() string {
	return `Without --keep, a backup replaces the one before. With it, the target becomes a history whose points share their objects and the unchanged parts of the audit log; a backup that is there already becomes its oldest point. A run into a history without --keep adds a point and drops none.

Points are dropped once the new one is complete. Only if the target fills up are those beyond --keep dropped first. A run that fails or is killed leaves every point whole.

Each point needs the master key of its time, which --list shows. Give an earlier one as SIMPAN_PREVIOUS_MASTER_KEY to restore or check it. Dropping it needs no key.

A bucket is reached with the SIMPAN_BACKUP_S3_ settings, or else those of the blobs' bucket. Its objects must stay readable, so do not archive or expire them. If it is versioned, dropped points go only when a lifecycle rule expires their versions.

	simpan backup /mnt/backup/simpan --keep 30
	simpan backup s3://backups/simpan --list
	simpan backup /mnt/backup/simpan --check --id 20260331-020000-123456`
}

func (c *backupCommand) Run(ctx context.Context) error {
	id, err := pointID(c.ID)
	switch {
	case err != nil:
		return err
	case c.Keep != nil && *c.Keep < 1:
		return errors.New("--keep must be at least 1")
	case c.JSON && !c.List:
		return errors.New("--json needs --list")
	case c.ID != nil && !c.Check && !c.Forget:
		return errors.New("--id needs --check or --forget; to restore a point, run simpan restore")
	}
	place, err := app.BackupPlace(&c.Config, c.Dir)
	if err != nil {
		return err
	}
	defer place.Close()
	switch {
	case c.List:
		return listPoints(ctx, place, c.JSON)
	case c.Check:
		return checkPoints(ctx, &c.Config, place, id)
	}
	return withStores(ctx, &c.Config, func(ctx context.Context, stores *app.Stores) error {
		if c.Forget {
			return c.forget(ctx, stores, place, id)
		}
		return c.save(ctx, stores, place)
	})
}

// pointID keeps an unset variable in a script from choosing a point.
func pointID(flag *string) (string, error) {
	if flag == nil {
		return "", nil
	}
	if *flag == "" {
		return "", errors.New("--id is empty; simpan backup --list shows the ids")
	}
	return *flag, nil
}

func (c *backupCommand) save(ctx context.Context, stores *app.Stores, place backup.Place) error {
	made, err := backup.Source{Pool: stores.Pool, Ring: stores.Ring, Blobs: stores.Blobs, Keep: *cmp.Or(c.Keep, new(0)), Verify: c.Verify, Progress: os.Stderr}.Save(ctx, place)
	if err != nil {
		return err
	}
	fmt.Printf("Saved the installation as of %s in %s.\n", moment(made.Points[0].CreatedAt), c.Dir)
	printTransfer(made.Transfer)
	if made.InHistory {
		c.printHistory(made)
	}
	if err := printPurges(ctx, stores, made.Left); err != nil {
		return err
	}
	printKeys(made.Points)
	for _, warning := range made.Warnings {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	verdict := printChecked(made.Earlier)
	if len(made.Damage) == 0 {
		return verdict
	}
	findings, err := fsck.Name(ctx, stores.Pool, made.Damage)
	if err != nil {
		return err
	}
	for _, f := range findings {
		fmt.Println(f)
	}
	return cli.DamageError(fmt.Sprintf("the backup lacks %s that could not be read; all else is saved", counted(len(made.Damage), "blob")))
}

func (c *backupCommand) printHistory(made backup.Made) {
	fmt.Printf("Its id is %s. The target has %s, back to %s.\n", made.Points[0].ID(), counted(len(made.Points), "point"),
		moment(made.Points[len(made.Points)-1].CreatedAt))
	for _, p := range made.Dropped {
		fmt.Printf("Dropped the point %s.\n", p.ID())
	}
	if made.Freed > 0 {
		fmt.Printf("Removed %s that no point needs.\n", counted(made.Freed, "object"))
	}
	if c.Keep == nil {
		fmt.Println("No point was dropped: the target has a history, and only --keep shortens that.")
	}
}

func printKeys(kept []backup.Point) {
	fmt.Printf("The backup is encrypted and does not hold the master key (fingerprint %s).\n"+
		"Keep that key in another place: nothing can be restored without it.\n", kept[0].MasterKey)
	for i := 1; i < len(kept); i++ {
		if kept[i].MasterKey != kept[i-1].MasterKey {
			fmt.Printf("From %s back, the points need the master key %s.\n", kept[i].ID(), kept[i].MasterKey)
		}
	}
}

func (c *backupCommand) forget(ctx context.Context, stores *app.Stores, place backup.Place, id string) error {
	if c.Dir == points.BeforeUpgrade {
		place = nil
	}
	removal, err := backup.Forget(ctx, stores.Pool, place, id)
	if err != nil {
		return err
	}
	for _, p := range removal.Points {
		fmt.Printf("Forgot the point %s.\n", p.ID)
	}
	return printPurges(ctx, stores, removal.Left)
}

func printTransfer(t backup.Transfer) {
	fmt.Printf("Copied and checked %s; %d already there.\n", sized(t.Copied, "object", t.CopiedBytes), t.Kept)
}

func moment(at time.Time) string { return at.UTC().Format(time.RFC3339) }
