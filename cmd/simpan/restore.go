package main

import (
	"context"
	"fmt"
	"os"

	"simpan/internal/app"
	"simpan/internal/cli"
	"simpan/internal/config"
	"simpan/internal/s3"
	"simpan/internal/upkeep/backup"
)

type restoreCommand struct {
	Dir        string  `arg:"" help:"The backup: a directory, or s3://BUCKET/PREFIX."`
	ID         *string `name:"id" placeholder:"ID" help:"The point to restore, as simpan backup --list gives it. Without it, the newest."`
	ReuseBlobs bool    `help:"Take over the blob store of the original installation, which has stopped for good."`

	config.Config `embed:""`
}

func (c *restoreCommand) Run(ctx context.Context) error {
	restored, err := c.restore(s3.Patiently(app.WithLog(ctx, &c.Config)))
	if err != nil {
		return err
	}
	fmt.Printf("Restored the installation as of %s.\n", moment(restored.At))
	printTransfer(restored.Transfer)
	for _, table := range restored.Skipped {
		fmt.Printf("Left out the table %q, which is not Simpan's.\n", table)
	}
	fmt.Println("Passwords, tokens and shares are as they were then: revoke again what was revoked since.")
	if n := len(restored.Damage); n > 0 {
		return cli.DamageError(fmt.Sprintf("the backup has %s; all else is restored, and simpan fsck names the files", counted(n, "damaged blob")))
	}
	return nil
}

func (c *restoreCommand) restore(ctx context.Context) (restored backup.Restored, err error) {
	id, err := pointID(c.ID)
	if err != nil {
		return restored, err
	}
	place, err := app.BackupPlace(&c.Config, c.Dir)
	if err != nil {
		return restored, err
	}
	defer place.Close()
	saved, err := backup.Read(ctx, place)
	if err != nil {
		return restored, err
	}
	return app.Restore(ctx, &c.Config, saved, id, c.ReuseBlobs, os.Stderr)
}
