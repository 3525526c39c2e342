package blobstore

import (
	"errors"
	"fmt"
)

var (
	// ErrDamaged means that an object is missing, is cut short, fails authentication or has been archived by its bucket.
	ErrDamaged = errors.New("blob is damaged")
	// ErrUnavailable means that the storage cannot be used now. It says nothing about the data.
	ErrUnavailable = errors.New("blob storage is unavailable")
	// ErrFull means that the storage has no room.
	ErrFull = errors.New("blob storage is full")
)

var (
	errMissing   = errors.New("it is missing")
	errTruncated = errors.New("it is cut short")
	errEnded     = errors.New("blob writer takes no more input")
	errAborted   = errors.New("blob writer was aborted")
	errClosed    = errors.New("the store is closed")
)

// fault keeps only the text of its cause. Wrapped, a missing object would
// match fs.ErrNotExist and a broken S3 connection io.ErrUnexpectedEOF, which
// callers take for a missing file and a cut upload.
func fault(class, cause error) error {
	return fmt.Errorf("%w: %s", class, cause.Error())
}

func damaged(name string, cause error) error {
	return fault(ErrDamaged, fmt.Errorf("object %s: %w", name, cause))
}
