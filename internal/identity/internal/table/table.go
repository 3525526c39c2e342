// Package table reads a tenant's rows of one kind: by id, by a clause or a page at a time.
package table

import (
	"context"
	"errors"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/identity/internal/txn"
	"simpan/internal/page"
	"simpan/policy"
)

// Of reads one kind of thing. Its Query selects the fields of T in order, from rows named t whose tenant is $1.
type Of[T any] struct {
	What  string
	Query string
	// ID is for Page, and Name for Open.
	ID   func(T) uuid.UUID
	Name func(T) string
}

// Where returns the rows that a clause selects. Its arguments start at $2.
func (t Of[T]) Where(ctx context.Context, q db.Querier, tenant uuid.UUID, clause string, args ...any) ([]T, error) {
	rows, _ := q.Query(ctx, t.Query+" "+clause, append([]any{tenant}, args...)...)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[T])
}

// One is Where for exactly one row.
func (t Of[T]) One(ctx context.Context, q db.Querier, tenant uuid.UUID, clause string, args ...any) (T, error) {
	rows, _ := q.Query(ctx, t.Query+" "+clause, append([]any{tenant}, args...)...)
	found, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[T])
	return found, t.Absent(err)
}

// Absent names the kind of thing in the error for a missing row.
func (t Of[T]) Absent(err error) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return fault.NoSuch(t.What)
	}
	return err
}

// Get returns the row with this id.
func (t Of[T]) Get(ctx context.Context, q db.Querier, tenant, id uuid.UUID) (T, error) {
	return t.One(ctx, q, tenant, `AND t.id = $2`, id)
}

// Page lists in the order of the ids, which is that of creation. The arguments of clause start at $4.
func (t Of[T]) Page(ctx context.Context, q db.Querier, tenant uuid.UUID, r page.Request, clause string, args ...any) (page.Of[T], error) {
	after, err := page.After[uuid.UUID](r)
	if err != nil {
		return page.Of[T]{}, err
	}
	items, err := t.Where(ctx, q, tenant, clause+` AND ($2::uuid IS NULL OR t.id > $2) ORDER BY t.id LIMIT $3`,
		append([]any{after, r.Size() + 1}, args...)...)
	return page.Cut(r, items, t.ID), err
}

// Open reads what a change is about, for a caller who may use the permission throughout the tenant.
func (t Of[T]) Open(ctx context.Context, ch *txn.Change, needs policy.Permission, id uuid.UUID) (found T, err error) {
	if err := ch.Require(needs); err != nil {
		return found, err
	}
	if found, err = t.Get(ctx, ch.Tx, ch.Tenant, id); err == nil {
		ch.About(id, t.Name(found))
	}
	return found, err
}
