package checkpoints

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"simpan/internal/durable"
)

// directory is a place on a file system.
type directory string

func (d directory) String() string { return string(d) }

func (d directory) path(name string) string {
	return filepath.Join(string(d), filepath.FromSlash(name))
}

func (d directory) names(_ context.Context, folder string) (names []string, err error) {
	if _, err := os.Stat(string(d)); err != nil { // as when it is not mounted, which must not pass for empty
		return nil, err
	}
	err = fs.WalkDir(os.DirFS(d.path(folder)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, folder+name)
		}
		if name == "." && errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	})
	return names, err
}

func (d directory) contents(_ context.Context, name string) ([][]byte, error) {
	info, err := os.Stat(d.path(name))
	if errors.Is(err, fs.ErrNotExist) || (err == nil && (!info.Mode().IsRegular() || info.Size() > maxBytes)) {
		return nil, nil
	}
	content, err := os.ReadFile(d.path(name))
	return [][]byte{content}, err
}

func (d directory) add(_ context.Context, name string, content []byte) error {
	path := d.path(name)
	tenant := filepath.Dir(path)
	if err := os.MkdirAll(tenant, 0o755); err != nil {
		return err
	}
	if err := durable.Create(path, content); err != nil {
		if stored, _ := os.ReadFile(path); string(stored) != string(content) { // else another node was first
			return err
		}
	}
	_ = os.Chmod(path, 0o444) // it holds no secret and is for auditors, but some file systems have no modes
	return errors.Join(durable.SyncDir(filepath.Dir(tenant)), durable.SyncDir(string(d)))
}

func (d directory) create(context.Context) error { return os.MkdirAll(string(d), 0o755) }

func (directory) close() {}
