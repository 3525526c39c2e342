package main

import (
	"context"
	"errors"
	"fmt"

	"simpan/internal/app"
	"simpan/internal/config"
	"simpan/internal/db"
	"simpan/internal/upkeep/backup"
)

type restoredCommand struct {
	config.Config `embed:""`
}

func (*restoredCommand) Help() string {
	return `Run it after a point-in-time recovery, a snapshot or pg_restore, before the server starts. Otherwise a sync client takes the older files for newer ones, and overwrites or deletes its own.`
}

func (c *restoredCommand) Run(ctx context.Context) error {
	ctx = app.WithLog(ctx, &c.Config)
	stores, err := app.Open(ctx, &c.Config)
	if err != nil {
		return err
	}
	err = db.InTx(ctx, stores.Pool, backup.NoteOutsideRestore)
	if err == nil {
		fmt.Println("Sync clients will keep their newer work.")
	}
	return errors.Join(err, stores.Close())
}
