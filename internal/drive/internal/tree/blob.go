package tree

import (
	"crypto/sha1"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"simpan/blobstore"
	"simpan/internal/fault"
	"simpan/internal/s3"
	"simpan/internal/tenancy/keys"
)

// SealedBlob is a row of blobs. Its zero value is the empty content, which has no row.
type SealedBlob struct {
	Object string
	Offset int64
	Sealed keys.Sealed
}

// The sealed secret is the blob's key, its SHA-256, its SHA-1 and, if a client supplied one, its MD5.
const sha256At, sha1At, md5At = 32, 64, 84

// Unseal gives where the blob is, with its key, and its checksums.
func (b SealedBlob) Unseal(tenant *keys.Tenant, id uuid.UUID, size int64) (blobstore.Ref, blobstore.Sums, error) {
	if id == uuid.Nil {
		return blobstore.Ref{}, EmptySums(), nil
	}
	secret, err := tenant.Unseal(b.Sealed, id)
	if err != nil || len(secret) < md5At {
		return blobstore.Ref{}, blobstore.Sums{}, StorageFault(fmt.Errorf("the key of blob %s: %w", id, errors.Join(blobstore.ErrDamaged, err)))
	}
	sums := blobstore.Sums{SHA256: [32]byte(secret[sha256At:]), SHA1: [20]byte(secret[sha1At:])}
	if len(secret) > md5At {
		sums.MD5 = secret[md5At:]
	}
	return blobstore.Ref{Object: b.Object, Offset: b.Offset, Size: size, Key: blobstore.Key(secret)}, sums, nil
}

// StorageFault gives the blob store's errors their meaning for a client, and leaves others alone.
func StorageFault(err error) error {
	switch {
	case errors.Is(err, blobstore.ErrUnavailable):
		return fault.Outage("the file storage", err)
	case errors.Is(err, blobstore.ErrFull):
		return &fault.Error{Kind: fault.NoSpace, Message: "the server's file storage is full", Cause: err}
	case errors.Is(err, s3.ErrArchived):
		return &fault.Error{Kind: fault.Internal, Message: "the stored content has been moved to archive storage; ask an administrator to restore it", Cause: err}
	case errors.Is(err, blobstore.ErrDamaged):
		return &fault.Error{Kind: fault.Internal, Message: "the stored content is damaged; tell an administrator", Cause: err}
	}
	return err
}

// EmptySums is the checksums of the empty content.
func EmptySums() blobstore.Sums {
	return blobstore.Sums{SHA256: sha256.Sum256(nil), SHA1: sha1.Sum(nil)}
}

// Unseal opens the key of the file's current content. The node must have been loaded with its checksums.
func (n *Node) Unseal(tenant *keys.Tenant) (blobstore.Ref, blobstore.Sums, error) {
	return n.Blob.Unseal(tenant, n.BlobID, n.Size)
}

// Unseal opens the key of the version's content.
func (v *Version) Unseal(tenant *keys.Tenant) (blobstore.Ref, blobstore.Sums, error) {
	return v.Blob.Unseal(tenant, v.BlobID, v.Size)
}
