// Package durable makes small changes to local files that survive a power cut.
package durable

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Create writes a new file that only this account can read. Readers see all of
// it or no file. If the file exists it is left alone and the error matches fs.ErrExist.
func Create(path string, content []byte) error {
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.Write(content)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	// Unlike a rename, a link never replaces what another process has just made.
	linked := os.Link(draft.Name(), path)
	if linked != nil && !errors.Is(linked, fs.ErrExist) {
		return linked
	}
	// Whoever made a file that exists may have been killed before this step.
	return cmp.Or(SyncDir(filepath.Dir(path)), linked)
}

// Rename moves a file or directory within one directory.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(to))
}

// SyncPath syncs a directory and all above it, any of which may be new, or left unsynced by a run that was killed.
// It passes over those that cannot be synced: what this account has made, it can.
func SyncPath(dir string) {
	dir, _ = filepath.Abs(dir)
	for below := ""; dir != below; dir, below = filepath.Dir(dir), dir {
		_ = SyncDir(dir)
	}
}

// SyncTree makes the entries of a directory durable, and of all below it.
func SyncTree(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		return SyncDir(path)
	})
}

// SyncDir makes a directory's entries durable.
func SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil // it cannot sync a directory, and journals its entries anyway
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
