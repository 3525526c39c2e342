//go:build unix

package blobstore

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
)

// openFlags has no effect on regular files, but spares the os package four
// system calls in which it would set the flag and clear it again.
const openFlags = syscall.O_NONBLOCK

func isDiskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

func syncFolder(path string) error {
	folder, err := os.OpenFile(path, os.O_RDONLY|openFlags, 0)
	if err != nil {
		return err
	}
	defer folder.Close()
	return folder.Sync()
}

func renameDurably(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(to))
}
