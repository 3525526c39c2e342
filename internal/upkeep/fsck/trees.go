package fsck

import (
	"context"
	"errors"
	"strings"

	"simpan/internal/drive/paths"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"simpan/internal/audit"
	"simpan/internal/cli/progress"
	"simpan/internal/db"
	"simpan/internal/drive"
	"simpan/internal/upkeep"
)

const actionRepair audit.Action = "FILE_REPAIR"

// check is a rule in a form that Go can decide too.
type check struct {
	find   func(context.Context) ([]Finding, error)
	repair func(ctx context.Context, tx pgx.Tx, file uuid.UUID) (pgconn.CommandTag, error)
}

func (c Checker) checks() []check {
	all := []check{{c.findMisfiled, refile}}
	for _, r := range rules() {
		next := check{find: func(ctx context.Context) ([]Finding, error) {
			rows, _ := c.Pool.Query(ctx, r.find)
			return pgx.CollectRows(rows, func(row pgx.CollectableRow) (f Finding, err error) {
				err = row.Scan(&f.File, &f.Version, &f.Problem)
				return f, err
			})
		}}
		if r.repair != "" {
			next.repair = func(ctx context.Context, tx pgx.Tx, file uuid.UUID) (pgconn.CommandTag, error) {
				return tx.Exec(ctx, r.repair, file)
			}
		}
		all = append(all, next)
	}
	return append(all, check{c.findDamagedTexts, reread})
}

func (c Checker) checkTrees(ctx context.Context, report func(Finding)) error {
	left := 0
	for _, check := range c.checks() {
		findings, err := c.apply(ctx, check)
		if err != nil {
			return err
		}
		for _, f := range findings {
			if f.Path, err = pathOf(ctx, c.Pool, f.File); err != nil {
				return err
			}
			if !f.Repaired {
				left++
			}
			report(f)
		}
	}
	return upkeep.TreeCheck.Finished(ctx, c.Pool, left)
}

// apply counts as repaired only what a further look no longer finds. One repair may enable another.
func (c Checker) apply(ctx context.Context, check check) ([]Finding, error) {
	defer progress.Start(c.Progress, "Checking the trees", progress.Items, 0).Finish()
	findings, err := check.find(ctx)
	if err != nil || !c.Repair || check.repair == nil {
		return findings, err
	}
	left := findings
	for before := len(left) + 1; len(left) > 0 && len(left) < before; {
		before = len(left)
		for _, f := range left {
			if err := c.repair(ctx, check, f); err != nil {
				return nil, err
			}
		}
		if left, err = check.find(ctx); err != nil {
			return nil, err
		}
	}
	still := map[uuid.UUID]bool{}
	for _, f := range left {
		still[f.File] = true
	}
	var all []Finding
	for _, f := range findings {
		if f.Repaired = !still[f.File]; f.Repaired {
			all = append(all, f)
		}
	}
	return append(all, left...), nil
}

// repair holds the locks that a change to the file would, and is audited like one.
func (c Checker) repair(ctx context.Context, check check, f Finding) error {
	err := db.InTx(ctx, c.Pool, func(ctx context.Context, tx pgx.Tx) error {
		entry := audit.Entry{Action: actionRepair, Outcome: audit.Success, FileID: f.File, Details: audit.Details{Reason: f.Problem, Version: f.Version}}
		var own, parents uuid.UUID
		if err := tx.QueryRow(ctx, `SELECT f.tenant_id, f.owner_id, p.owner_id FROM files f LEFT JOIN files p ON p.id = f.parent_id WHERE f.id = $1`,
			f.File).Scan(&entry.TenantID, &own, &parents); err != nil {
			return err
		}
		if err := drive.LockTrees(ctx, tx, entry.TenantID, own, parents); err != nil {
			return err
		}
		changed, err := check.repair(ctx, tx, f.File)
		if err != nil || changed.RowsAffected() == 0 {
			return err
		}
		if err := drive.Repaired(ctx, tx, f.File); err != nil {
			return err
		}
		return audit.Write(ctx, tx, entry)
	})
	// A repair that would break another constraint is left undone, and so reported.
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && strings.HasPrefix(refusal.Code, "23") || errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	return err
}

// findMisfiled finds the files that a look-up by their name would miss.
func (c Checker) findMisfiled(ctx context.Context) (findings []Finding, err error) {
	var id uuid.UUID
	var name, key string
	rows, _ := c.Pool.Query(ctx, `SELECT id, name, name_key FROM files
		WHERE octet_length(name) <> length(name) OR name_key <> lower(name COLLATE "C")`) // ASCII is settled here
	_, err = pgx.ForEachRow(rows, []any{&id, &name, &key}, func() error {
		if key != paths.Key(name) {
			findings = append(findings, Finding{File: id, Problem: "it is filed under another name"})
		}
		return nil
	})
	return findings, err
}

func refile(ctx context.Context, tx pgx.Tx, file uuid.UUID) (pgconn.CommandTag, error) {
	var name string
	if err := tx.QueryRow(ctx, `SELECT name FROM files WHERE id = $1 FOR NO KEY UPDATE`, file).Scan(&name); err != nil {
		return pgconn.CommandTag{}, err
	}
	return tx.Exec(ctx, `UPDATE files SET name_key = $2 WHERE id = $1`, file, paths.Key(name))
}
