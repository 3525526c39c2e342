package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"simpan/internal/app"
	"simpan/internal/cli"
	"simpan/internal/config"
	"simpan/internal/upkeep/backup"
)

type listedPoint struct {
	ID        string    `json:"id"`
	CreatedAt time.Time `json:"created_at"`
}

func printItems[T listedPoint | purge](items []T) error {
	out := json.NewEncoder(os.Stdout)
	out.SetIndent("", "  ")
	return out.Encode(map[string][]T{"items": append([]T{}, items...)})
}

func listPoints(ctx context.Context, place backup.Place, asJSON bool) error {
	kept, err := backup.List(ctx, place)
	if err != nil {
		return err
	}
	if asJSON {
		var items []listedPoint
		for _, p := range kept {
			items = append(items, listedPoint{p.ID(), p.CreatedAt.UTC()})
		}
		return printItems(items)
	}
	const line = "%-22s  %-20s  %s\n"
	fmt.Printf(line, "ID", "CREATED", "MASTER KEY")
	for _, p := range kept {
		fmt.Printf(line, p.ID(), moment(p.CreatedAt), p.MasterKey)
	}
	return nil
}

func checkPoints(ctx context.Context, cfg *config.Config, place backup.Place, id string) error {
	saved, err := backup.Read(ctx, place)
	if err != nil {
		return err
	}
	masters, err := app.BackupKeys(cfg)
	if err != nil {
		return err
	}
	checked, err := saved.Check(ctx, id, masters, os.Stderr)
	if err != nil {
		return err
	}
	if err = printChecked(checked); err == nil && slices.ContainsFunc(checked, func(c backup.Checked) bool { return c.Locked }) {
		err = errors.New("not every point was checked; give its master key as SIMPAN_PREVIOUS_MASTER_KEY, or choose a point with --id")
	}
	return err
}

// printChecked returns the verdict.
func printChecked(checked []backup.Checked) error {
	damaged := 0
	for _, c := range checked {
		switch {
		case c.Locked:
			fmt.Printf("Point %s was not checked: it needs the master key %s.\n", c.ID(), c.MasterKey)
			continue
		case c.Broken != nil:
			fmt.Printf("DAMAGED  point %s cannot be restored: %v\n", c.ID(), c.Broken)
		case len(c.Damage) > 0:
			fmt.Printf("DAMAGED  point %s lacks %s; the first: %s\n", c.ID(), counted(len(c.Damage), "blob"), c.Damage[0].Cause)
		default:
			fmt.Printf("Point %s is whole.\n", c.ID())
			continue
		}
		damaged++
	}
	if damaged > 0 {
		return cli.DamageError("found damage in " + counted(damaged, "point") + "; simpan backup --verify mends what the installation still has")
	}
	return nil
}
