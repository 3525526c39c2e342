package inventory

import (
	"context"
	"crypto/sha1" //nolint:gosec // clients compare by it, so the stored one must be right
	"crypto/sha256"
	"errors"
	"io"

	"github.com/google/uuid"

	"simpan/blobstore"
	"simpan/internal/s3"
)

// Archived ends the cause of an object that its bucket has moved to archive storage.
const Archived = "is archived; restore it in the bucket, and remove the lifecycle rule that moved it"

// Damage is a blob that cannot be read back, and why.
type Damage struct {
	Blob   uuid.UUID
	Object string
	Cause  string
	// Missing is true if nothing of the object is there.
	Missing bool
}

// Look checks, without reading content, that the object is there and long enough and that its blobs'
// keys open. An error means that the store could not be asked, and says nothing about the object.
func (o Object) Look(ctx context.Context, store *blobstore.Store) ([]Damage, error) {
	return o.check(ctx, store, func(Blob) (string, error) { return "", nil })
}

// Read does what Look does, and decrypts each blob and compares its checksums. The content goes to seen.
func (o Object) Read(ctx context.Context, store *blobstore.Store, seen io.Writer) ([]Damage, error) {
	return o.check(ctx, store, func(blob Blob) (string, error) { return blob.read(ctx, store, seen) })
}

func (o Object) check(ctx context.Context, store *blobstore.Store, further func(Blob) (cause string, err error)) (found []Damage, err error) {
	stored, err := store.Stat(ctx, o.Name)
	missing := errors.Is(err, blobstore.ErrDamaged)
	if err != nil && !missing {
		return nil, err
	}
	for _, blob := range o.Blobs {
		var cause string
		switch {
		case missing:
			cause = "is missing"
		case stored.Size < blob.Ref.End():
			cause = "is cut short"
		case blob.sums == nil:
			cause = "has a key in the database that does not open"
		default:
			if cause, err = further(blob); err != nil {
				return nil, err
			}
		}
		if cause != "" {
			found = append(found, Damage{blob.ID, o.Name, "object " + o.Name + " " + cause, missing})
		}
	}
	return found, nil
}

func (b Blob) read(ctx context.Context, store *blobstore.Store, seen io.Writer) (cause string, err error) {
	long, short := sha256.New(), sha1.New() //nolint:gosec // see the import
	content, err := store.Open(ctx, b.Ref, 0, b.Ref.Size)
	if err == nil {
		defer content.Close()
		_, err = io.Copy(io.MultiWriter(long, short, seen), content)
	}
	switch {
	case errors.Is(err, s3.ErrArchived):
		return Archived, nil
	case errors.Is(err, blobstore.ErrDamaged):
		return "does not decrypt", nil
	case err != nil:
		return "", err
	case [sha256.Size]byte(long.Sum(nil)) != b.sums.SHA256 || [sha1.Size]byte(short.Sum(nil)) != b.sums.SHA1:
		return "does not match its checksum", nil
	}
	return "", nil
}
