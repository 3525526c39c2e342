package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/dustin/go-humanize"

	"simpan/internal/app"
	"simpan/internal/config"
)

type upkeepCommands struct {
	Doctor  doctorCommand  `cmd:"" help:"Check the settings against the database, bucket, mail, directory, provider, proxy and clock."`
	Fsck    fsckCommand    `cmd:"" help:"Check that the database and the blob store are sound and agree."`
	Backup  backupCommand  `cmd:"" help:"Save the installation to a directory or a bucket, while it serves."`
	Restore restoreCommand `cmd:"" help:"Fill an empty database and blob store from a backup."`
	Purged  purgedCommand  `cmd:"" help:"Show whether backups still hold a purged or disposed file."`
	Keys    keysCommand    `cmd:"" help:"Manage the encryption keys."`
	Collect collectCommand `cmd:"" help:"Remove objects that no file needs, as the server does by itself."`
}

// withStores runs work on an existing installation.
func withStores(ctx context.Context, cfg *config.Config, work func(context.Context, *app.Stores) error) error {
	ctx = app.WithLog(ctx, cfg)
	stores, err := app.Open(ctx, cfg)
	if err != nil {
		return err
	}
	return errors.Join(work(ctx, stores), stores.Close())
}

func counted[N int | int64](n N, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return humanize.Comma(int64(n)) + " " + thing
}

func sized(n int64, thing string, bytes int64) string {
	return fmt.Sprintf("%s (%s)", counted(n, thing), humanize.IBytes(uint64(max(bytes, 0))))
}
