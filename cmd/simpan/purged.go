package main

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"simpan/internal/app"
	"simpan/internal/config"
	"simpan/internal/upkeep/points"
)

// mostNamed is how many purges a backup names. The audit log has them all.
const mostNamed = 20

type purge = points.Purge

type purgedCommand struct {
	ID   string `arg:"" optional:"" help:"The id of a file, a folder or a disposal request. Without it, all that a backup still holds."`
	JSON bool   `name:"json" help:"Print {items: [{file_id, path, purged_at, held_by, left_at}]}."`

	config.Config `embed:""`
}

func (*purgedCommand) Help() string {
	return `A point holds a purged file if it was made while the file existed. For a folder that means anything in it. When the last such point is dropped, the keys of the content go with it, and the audit log gets FILE_LEFT_BACKUPS. A copy of the file is a file of its own.

Only what simpan backup has saved is known: not copies or snapshots of a target, nor PostgreSQL's own backups. After destroying a target, run simpan backup TARGET --forget.

The last backup of an earlier release counts as "before-upgrade", until a run into its directory recognises it, or until simpan backup before-upgrade --forget. That release's other directories are known from the first run into each. What it purged within a day before a backup counts as held by it.`
}

func (c *purgedCommand) Run(ctx context.Context) error {
	id, err := uuid.Parse(c.ID)
	if c.ID != "" && err != nil {
		return fmt.Errorf("%q is not the whole id of a file or a request; the audit log has it under FILE_PURGE", c.ID)
	}
	return withStores(ctx, &c.Config, func(ctx context.Context, stores *app.Stores) error {
		found, err := c.find(ctx, stores, id)
		switch {
		case err != nil:
			return err
		case c.JSON:
			return printItems(found)
		case len(found) == 0:
			fmt.Println("No backup holds a purged file.")
		}
		for _, p := range found {
			fmt.Printf("%q (%s), purged at %s: %s\n", p.Path, subjectOf(p), moment(p.PurgedAt), fateOf(p))
		}
		return nil
	})
}

func (c *purgedCommand) find(ctx context.Context, stores *app.Stores, id uuid.UUID) ([]purge, error) {
	if c.ID == "" {
		return points.Held(ctx, stores.Pool)
	}
	found, err := points.Of(ctx, stores.Pool, id)
	if err == nil && len(found) == 0 {
		err = fmt.Errorf("no purge or disposal with the id %s is recorded", id)
	}
	return found, err
}

func subjectOf(p purge) string {
	subject := "file " + p.FileID.String()
	if p.Version != nil && *p.Version > 0 {
		subject = fmt.Sprintf("version %d of %s", *p.Version, subject)
	} else if p.Version != nil {
		subject = "earlier versions of " + subject
	}
	if p.RequestID != uuid.Nil {
		subject += ", disposal " + p.RequestID.String()
	}
	return subject
}

func fateOf(p purge) string {
	switch {
	case p.LeftAt != nil:
		return "left the last backup at " + moment(*p.LeftAt)
	case len(p.HeldBy) == 0:
		return "is in no backup"
	}
	fate, named := "is still in "+counted(len(p.HeldBy), "point"), map[string]bool{}
	for _, point := range p.HeldBy {
		if !named[point.Location] {
			named[point.Location] = true
			fate += fmt.Sprintf("; in %s up to %s", point.Location, point.ID)
		}
	}
	return fate
}

// printPurges gives no names, since a backup's output is often mailed.
func printPurges(ctx context.Context, stores *app.Stores, left []purge) error {
	for _, p := range left[:min(len(left), mostNamed)] {
		fmt.Printf("The purged %s has left the last backup.\n", subjectOf(p))
	}
	if len(left) > mostNamed {
		fmt.Printf("So have %d more; the audit log has each as FILE_LEFT_BACKUPS.\n", len(left)-mostNamed)
	}
	held, err := points.CountHeld(ctx, stores.Pool)
	if held > 0 {
		fmt.Printf("Backups still hold %s; simpan purged names them.\n", counted(held, "purged item"))
	}
	return err
}
