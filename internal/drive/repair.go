package drive

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/drive/internal/pathlock"
	"simpan/internal/drive/internal/tree"
	"simpan/internal/drive/internal/txn"
)

// LockTrees shuts out every change to some homes and spaces until tx ends, for a repair that is made with SQL of its own.
func LockTrees(ctx context.Context, tx pgx.Tx, tenant uuid.UUID, trees ...uuid.UUID) error {
	const patience = 5 * time.Second
	rows, _ := tx.Query(ctx, `SELECT f.id, f.name, EXISTS (SELECT FROM spaces WHERE id = t.id)
		FROM trees t JOIN files f ON f.id IN (t.id, t.scratch_id) WHERE t.id = ANY ($1)`, trees)
	var root tree.Node
	var isSpace, taken bool
	locks := pathlock.NewSet(tenant)
	if _, err := pgx.ForEachRow(rows, []any{&root.ID, &root.Name, &isSpace}, func() error {
		locks.Add(pathlock.Alter, tree.RootPlace(uuid.Nil, &root, isSpace))
		return nil
	}); err != nil {
		return err
	}
	keys, exclusive := locks.InOrder()
	err := tx.QueryRow(ctx, `SELECT take_locks($1, $2, $3) IS NOT NULL`, keys, exclusive, patience.Milliseconds()).Scan(&taken)
	if taken {
		return errors.New("the home or space is busy with a long change; repair it when that has ended")
	}
	return err
}

// Repaired has the sync clients that see a file read the folders above it again, after such a repair of it.
func Repaired(ctx context.Context, tx pgx.Tx, file uuid.UUID) error {
	return txn.StampRepaired(ctx, tx, file)
}
