// Package inventory walks the objects that the database names, and checks them in a blob store.
package inventory

import (
	"context"
	"iter"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"simpan/blobstore"
	"simpan/internal/db"
	"simpan/internal/drive"
	"simpan/internal/tenancy/keys"
)

const (
	pageBlobs = 1000
	workers   = 8
)

// Blob is a row of blobs with its key opened.
type Blob struct {
	ID  uuid.UUID
	Ref blobstore.Ref
	// sums is nil if the key would not open.
	sums *blobstore.Sums
}

// Object is a stored object with the blobs that are in it.
type Object struct {
	Name  string
	Blobs []Blob
}

// Size is the length of the blobs' content.
func (o Object) Size() (size int64) {
	for _, blob := range o.Blobs {
		size += blob.Ref.Size
	}
	return size
}

// Keys is the keys of every tenant.
type Keys map[uuid.UUID]*keys.Tenant

// LoadKeys reads the keys of every tenant.
func LoadKeys(ctx context.Context, q db.Querier, ring *keys.Ring) (Keys, error) {
	rows, _ := q.Query(ctx, `SELECT id FROM tenants`)
	tenants, err := pgx.CollectRows(rows, pgx.RowTo[uuid.UUID])
	all := Keys{}
	for _, tenant := range tenants {
		if all[tenant], err = ring.LoadTenant(ctx, q, tenant); err != nil {
			break
		}
	}
	return all, err
}

// Open gives a blob its key, if that opens.
func (all Keys) Open(tenant uuid.UUID, blob Blob, sealed keys.Sealed) Blob {
	if all[tenant] != nil {
		if key, sums, err := drive.UnsealBlob(all[tenant], blob.ID, sealed); err == nil {
			blob.Ref.Key, blob.sums = key, &sums
		}
	}
	return blob
}

// Source gives the objects that follow a name, in order, a page at a time. An empty page is the end.
type Source func(ctx context.Context, after string) ([]Object, error)

// Beginner is a pool or a connection.
type Beginner interface {
	BeginTx(ctx context.Context, options pgx.TxOptions) (pgx.Tx, error)
}

// Live reads the table blobs. Each page comes with the keys of its own moment, which a rotation may change.
func Live(database Beginner, ring *keys.Ring) Source {
	return func(ctx context.Context, after string) (page []Object, err error) {
		err = pgx.BeginTxFunc(ctx, database, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
			all, err := LoadKeys(ctx, tx, ring)
			if err == nil {
				page, err = Table(tx, "blobs", all)(ctx, after)
			}
			return err
		})
		return page, err
	}
}

// Table reads a table of the shape of blobs, whose keys do not change.
func Table(q db.Querier, table string, all Keys) Source {
	return func(ctx context.Context, after string) (page []Object, err error) {
		rows, _ := q.Query(ctx, `SELECT id, tenant_id, key_generation, wrapped_key, storage_path, storage_offset, size_bytes FROM `+table+`
			WHERE storage_path > $1 AND storage_path <= (SELECT max(storage_path) FROM (
				SELECT storage_path FROM `+table+` WHERE storage_path > $1 ORDER BY 1 LIMIT $2) page)
			ORDER BY storage_path, storage_offset`, after, pageBlobs)
		var (
			row    Blob
			tenant uuid.UUID
			sealed keys.Sealed
		)
		_, err = pgx.ForEachRow(rows, []any{&row.ID, &tenant, &sealed.Generation, &sealed.Bytes, &row.Ref.Object, &row.Ref.Offset, &row.Ref.Size}, func() error {
			blob := all.Open(tenant, row, sealed)
			if len(page) == 0 || page[len(page)-1].Name != blob.Ref.Object {
				page = append(page, Object{Name: blob.Ref.Object})
			}
			last := &page[len(page)-1]
			last.Blobs = append(last.Blobs, blob)
			return nil
		})
		return page, err
	}
}

// After yields the objects that follow a name. A walk that is cut short ends with an error.
func (s Source) After(ctx context.Context, name string) iter.Seq2[Object, error] {
	return func(yield func(Object, error) bool) {
		for {
			page, err := s(ctx, name)
			if err != nil {
				yield(Object{}, err)
			}
			if err != nil || len(page) == 0 {
				return
			}
			for _, object := range page {
				if !yield(object, nil) {
					return
				}
			}
			name = page[len(page)-1].Name
		}
	}
}

// Each visits every object, several at once, until a visit fails.
func (s Source) Each(ctx context.Context, visit func(context.Context, Object) error) error {
	visits, visiting := errgroup.WithContext(ctx)
	visits.SetLimit(workers)
	for object, err := range s.After(ctx, "") {
		if err != nil || visiting.Err() != nil {
			visits.Go(func() error { return err })
			break
		}
		visits.Go(func() error { return visit(visiting, object) })
	}
	if err := visits.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

// TotalSize is the length of all content in a table of the shape of blobs.
func TotalSize(ctx context.Context, q db.Querier, table string) (size int64, err error) {
	err = q.QueryRow(ctx, `SELECT coalesce(sum(size_bytes), 0)::int8 FROM `+table).Scan(&size)
	return size, err
}
