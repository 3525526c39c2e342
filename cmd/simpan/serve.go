package main

import (
	"context"
	"errors"
	"os"

	"simpan/internal/app"
	"simpan/internal/config"
)

type serveCommand struct {
	config.Config `embed:""`
}

func (c *serveCommand) Run(ctx context.Context) error {
	err := app.Serve(app.WithLog(ctx, &c.Config), &c.Config, currentVersion(), os.Stdout)
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return nil // stopped on request while starting
	}
	return err
}
