package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"simpan/internal/app"
	"simpan/internal/config"
	"simpan/internal/upkeep/collector"
)

type collectCommand struct {
	Grace    time.Duration `default:"24h" help:"How long an object stays after it was first seen unneeded. A short time can fail uploads in progress, and gives a second database on the same store no time to show itself."`
	TakeOver bool          `help:"Declare that no other database uses this blob store any more."`

	config.Config `embed:""`
}

func (c *collectCommand) Run(ctx context.Context) error {
	if c.Grace < 0 {
		return errors.New("--grace cannot be negative")
	}
	return withStores(ctx, &c.Config, c.collect)
}

func (c *collectCommand) collect(ctx context.Context, stores *app.Stores) error {
	work := collector.Collector{Pool: stores.Pool, Blobs: stores.Blobs, Grace: c.Grace, Progress: os.Stderr,
		Bucket: stores.Bucket, KeepRemovedDays: c.S3.KeepRemovedDays}
	if c.TakeOver {
		if err := work.TakeOver(ctx); err != nil {
			return err
		}
	}
	result, err := work.Run(ctx)
	if err != nil {
		return err
	}
	fmt.Printf("Removed %s and %s. Still waiting: %s.\n", sized(result.Removed, "object", result.RemovedBytes),
		counted(result.Uploads, "abandoned upload"), counted(result.Waiting, "object"))
	if versions := result.Versions; result.HiddenBytes > 0 || versions.Objects+versions.Kept+versions.Refused > 0 {
		fmt.Printf("Freed %s.", humanize.IBytes(uint64(result.FreedBytes())))
		if kept := max(versions.KeptBytes+versions.RefusedBytes, result.HiddenBytes-versions.Bytes); kept > 0 {
			fmt.Printf(" The bucket keeps %s of removed objects as old versions.", humanize.IBytes(uint64(kept)))
		}
		fmt.Println()
	}
	for _, warning := range result.Warnings {
		fmt.Printf("Warning: %s.\n", strings.TrimSuffix(warning, "."))
	}
	if result.BackupRunning {
		fmt.Println("A backup is running, and no object is removed meanwhile.")
	}
	return nil
}
