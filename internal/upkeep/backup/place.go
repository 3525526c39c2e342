package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"simpan/blobstore"
	"simpan/internal/durable"
)

// Place is where a backup is kept: a [Directory] or a [Bucket].
type Place interface {
	// String is the same wherever the command was run from.
	String() string
	Close()

	// readManifest gives an error that matches fs.ErrNotExist if there is none.
	readManifest(ctx context.Context) ([]byte, error)
	// writeManifest replaces it, durably and whole or not at all.
	writeManifest(ctx context.Context, content []byte) error
	// formerManifests gives the replaced ones that can still be read.
	formerManifests(ctx context.Context) ([][]byte, error)
	// stranger names something there that is no part of a backup, if there is any. Its error matches fs.ErrNotExist if the place is not there.
	stranger(ctx context.Context) (string, error)
	// probe writes something and removes it. Its error matches fs.ErrNotExist if the place is not there.
	probe(ctx context.Context) error
	openStore(ctx context.Context, create bool) (*blobstore.Store, error)
}

func isStranger(name string) bool {
	return name != storeName && name != "lost+found" && !strings.HasPrefix(name, ".")
}

type directory string

// Directory is a place in the file system.
func Directory(path string) (Place, error) {
	if scheme, _, isAddress := strings.Cut(path, "://"); path == "" || isAddress && !strings.ContainsAny(scheme, `/\`) {
		return nil, errors.New("a backup is kept in a directory, or at s3://BUCKET/PREFIX")
	}
	path, err := filepath.Abs(path)
	return directory(path), err
}

func (d directory) String() string { return string(d) }

func (directory) Close() {}

func (d directory) path(name string) string { return filepath.Join(string(d), name) }

func (d directory) readManifest(context.Context) ([]byte, error) {
	return os.ReadFile(d.path(manifestName))
}

// Not durable.Create, which needs hard links: backups also go to disks that have none.
func (d directory) writeManifest(_ context.Context, content []byte) error {
	// The manifest may rely on objects whose names a killed run has left unsynced.
	if err := durable.SyncTree(d.path(storeName)); err != nil {
		return err
	}
	draft, err := os.OpenFile(d.path("."+manifestName), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = draft.Write(content)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return durable.Rename(draft.Name(), d.path(manifestName))
}

func (directory) formerManifests(context.Context) ([][]byte, error) { return nil, nil }

func (d directory) stranger(context.Context) (string, error) {
	entries, err := os.ReadDir(string(d))
	for _, entry := range entries {
		if isStranger(entry.Name()) {
			return entry.Name(), nil
		}
	}
	return "", err
}

func (d directory) openStore(_ context.Context, create bool) (*blobstore.Store, error) {
	if _, err := os.Stat(d.path(storeName)); err != nil && (!create || !errors.Is(err, fs.ErrNotExist)) {
		return nil, fmt.Errorf("the backup is incomplete: %w", err)
	}
	return blobstore.OpenDirectory(string(d), storeName)
}
