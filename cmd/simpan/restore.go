package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"simpan/internal/app"
	"simpan/internal/cli"
	"simpan/internal/config"
)

type restoreCommand struct {
	Dir        string `arg:"" help:"The directory of the backup."`
	ReuseBlobs bool   `help:"Take over the blob store of the original installation, which has stopped for good."`

	config.Config `embed:""`
}

func (c *restoreCommand) Run(ctx context.Context) error {
	restored, err := app.Restore(app.WithLog(ctx, &c.Config), &c.Config, c.Dir, c.ReuseBlobs, os.Stderr)
	if err != nil {
		return err
	}
	fmt.Printf("Restored the installation as of %s.\n", restored.At.UTC().Format(time.RFC3339))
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
