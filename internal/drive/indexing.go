package drive

import (
	"context"
	"errors"
	"io"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"simpan/blobstore"
	"simpan/internal/db"
	"simpan/internal/fault"
	"simpan/internal/tenancy"
)

// IndexedBlob is stored content, for the search index to read.
type IndexedBlob struct {
	drive *Drive
	ref   blobstore.Ref
}

// BlobToIndex finds content for the server's own use. It asks no policy and records nothing,
// so its bytes must never reach a user.
func (d *Drive) BlobToIndex(ctx context.Context, q db.Querier, tenant *tenancy.Tenant, id uuid.UUID) (IndexedBlob, error) {
	var (
		blob sealedBlob
		size int64
	)
	err := q.QueryRow(ctx, `SELECT `+blobColumns+`, size_bytes FROM blobs WHERE id = $1 AND tenant_id = $2`, id, tenant.ID).
		Scan(append(blob.targets(), &size)...)
	if errors.Is(err, pgx.ErrNoRows) {
		err = fault.NoSuch("content")
	}
	if err != nil {
		return IndexedBlob{}, err
	}
	ref, _, err := blob.unseal(tenant.Keys, id, size)
	return IndexedBlob{d, ref}, err
}

// Size is the length of the content.
func (b IndexedBlob) Size() int64 { return b.ref.Size }

// Open reads so many bytes from the start.
func (b IndexedBlob) Open(ctx context.Context, length int64) (io.ReadCloser, error) {
	return b.drive.openBlob(ctx, b.ref, 0, length)
}
