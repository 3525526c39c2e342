package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"simpan/internal/app"
	"simpan/internal/cli"
	"simpan/internal/config"
	"simpan/internal/upkeep/backup"
	"simpan/internal/upkeep/fsck"
)

type fsckCommand struct {
	Deep       bool   `help:"Also decrypt every blob and compare its checksums."`
	Repair     bool   `help:"Mend what can be mended without loss."`
	FromBackup string `placeholder:"DIR" help:"With --repair, replace damaged objects with sound copies from this backup, a directory or s3://BUCKET/PREFIX."`

	config.Config `embed:""`
}

func (*fsckCommand) Help() string {
	return `Checks that every file is reached from a root, is in a folder of its own tenant, and has one current version. These faults cannot be mended.

Checks that a file has its folder's owner and at least its folder's label, that its versions have at least its label, that its row agrees with its current version, that it and its shares are indexed under its name, and that each home and space counts its bytes correctly. --repair mends these.

Checks that each object exists and is long enough, and that each blob's key opens. --repair brings back an object that a versioned bucket keeps under a delete marker. Mending others, and what --deep finds, needs --from-backup. Objects that no file needs are counted, but are not damage. Nor is an outage.

	simpan fsck --deep
	simpan fsck --repair --from-backup /mnt/backup/simpan`
}

func (c *fsckCommand) Run(ctx context.Context) error {
	if c.FromBackup != "" && !c.Repair {
		return errors.New("--from-backup needs --repair")
	}
	return withStores(ctx, &c.Config, c.check)
}

func (c *fsckCommand) check(ctx context.Context, stores *app.Stores) error {
	checker := fsck.Checker{Pool: stores.Pool, Ring: stores.Ring, Blobs: stores.Blobs, Bucket: stores.Bucket, Deep: c.Deep, Repair: c.Repair, Progress: os.Stderr}
	if c.FromBackup != "" {
		place, err := app.BackupPlace(&c.Config, c.FromBackup)
		if err != nil {
			return err
		}
		defer place.Close()
		saved, err := backup.Read(ctx, place)
		if err != nil {
			return err
		}
		if checker.Spare, err = saved.Objects(ctx, stores.Ring.DeploymentID); err != nil {
			return err
		}
		defer checker.Spare.Close()
	}
	summary, err := checker.Run(ctx, func(f fsck.Finding) { fmt.Println(f) })
	if err != nil {
		return err
	}
	depth := "Looked for"
	if c.Deep {
		depth = "Decrypted"
	}
	fmt.Printf("%s %s.\n", depth, sized(summary.Blobs, "blob", summary.Bytes))
	if summary.Orphans > 0 {
		fmt.Printf("Left to the collector: %s that no file needs.\n", sized(summary.Orphans, "object", summary.OrphanBytes))
	}
	if summary.Repaired > 0 {
		fmt.Printf("Repaired %s.\n", counted(summary.Repaired, "problem"))
	}
	if summary.Damaged > 0 {
		return cli.DamageError("found " + counted(summary.Damaged, "problem"))
	}
	fmt.Println("No damage.")
	return nil
}
